-- The rearrangements that `align` stored for some genomes.
-- Input: queries(run, genome). Output, by genome: kind, and sequence, start and end in target and query.

SELECT chosen.genome, kind, target_seq, target_start, target_end, query_seq, query_start, query_end
FROM _rearrangements JOIN _run_genomes USING (run, genome)
JOIN (SELECT DISTINCT run, genome FROM queries) chosen ON chosen.run = pair_run
ORDER BY ALL
