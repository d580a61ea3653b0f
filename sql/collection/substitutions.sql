-- The substitutions of a run that are not ambiguous, within a window of the reference's axis.
-- In:  _variants, samples(genome, sample), $run, $low, $high, $least_mapq.
-- Out: sample, t, letter (its ASCII code), by sample and position.
SELECT sample, t, ascii(allele)::UTINYINT AS letter
FROM _variants JOIN samples USING (genome)
WHERE run = $run AND t >= $low AND t < $high AND length(reference) = 1 AND length(allele) = 1 AND mapq >= $least_mapq
ORDER BY sample, t
