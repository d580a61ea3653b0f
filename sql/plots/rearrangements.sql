-- The rearrangements that `align` stored for some genomes.
-- Input: queries(run, genome). Output, by genome: the columns of the view `rearrangements`, from `kind` on.

SELECT chosen.genome, r.* EXCLUDE (run, genome)
FROM _rearrangements r JOIN _run_genomes USING (run, genome)
JOIN (SELECT DISTINCT run, genome FROM queries) chosen ON chosen.run = pair_run
ORDER BY ALL
