-- Finish the score of equation 2, whose lambda needs the seeds of all slices, and make the cut.
-- In:  tiles(pair, tile, part, seeds, density, evalue). $threshold is NULL if the E-value decides.
-- Out: pair, tile, part, seeds, score, evalue, kept.
SELECT pair, tile, part, seeds, density / $lambda AS score, evalue,
       coalesce(density / $lambda >= $threshold::DOUBLE, evalue <= $evalue) AS kept
FROM tiles
