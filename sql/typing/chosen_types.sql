-- The ST of each chosen genome, with `-` for none, and its nearest ST.
-- In:  types, chosen(rank, genome), $run.
SELECT coalesce(ST, '-') AS ST, coalesce(nearest_ST, '-') AS nearest_ST, differing_loci
FROM types JOIN chosen USING (genome)
WHERE run = $run
ORDER BY rank
