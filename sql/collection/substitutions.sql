-- The substitutions of a run that pass, within a window of the reference's axis.
-- In:  _variants, samples(genome, sample), $run, $low, $high.
-- Out: sample, t, letter (its ASCII code), change, by sample and position. Bits 1 and 2 of their codes tell A, C, G
--      and T apart, so `change` is 1 to 3, by which of the other three bases the genome has.
SELECT sample, t, ascii(allele)::UTINYINT AS letter, (xor(ascii(allele), ascii(reference)) >> 1 & 3)::UTINYINT AS change
FROM _variants JOIN samples USING (genome)
WHERE run = $run AND t >= $low AND t < $high AND kind = 'substitution' AND filter = 'PASS'
ORDER BY sample, t
