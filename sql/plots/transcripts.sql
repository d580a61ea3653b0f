-- The coding transcripts of the reference, if `align` has stored the states of its genes in these genomes.
-- Input: queries(run). Output, in order: number, gene, transcript, target_seq, target_start, target_end, strand.

SELECT * EXCLUDE (genome_id)
FROM _transcripts
WHERE genome_id IN (
    SELECT genome_id FROM _gene_runs JOIN _run_genomes USING (run, genome) WHERE pair_run IN (SELECT run FROM queries)
)
ORDER BY number
