-- The new alleles of the chosen genomes, named as in a scheme's files.
-- In:  _new_alleles, _alleles, chosen(genome), $run.
SELECT locus || '_' || allele AS name, bases
FROM _new_alleles
SEMI JOIN (FROM _alleles SEMI JOIN chosen USING (genome) WHERE run = $run) USING (run, locus, allele)
ORDER BY locus, allele
