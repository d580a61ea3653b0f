-- The genomes of all runs whose effects are not stored yet, with the id of the reference and their number of variants.
SELECT run, genome, a.pair_run, genome_id, substitutions + indels AS variants
FROM _annotated_runs a ANTI JOIN _predicted USING (run, genome) JOIN _run_genomes USING (run, genome)
ORDER BY run, genome
