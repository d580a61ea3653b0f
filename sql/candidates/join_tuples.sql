-- One more genome joins the tuples of a range of keys.
-- In:  tuples(bucket, positions), seeds(bucket, position). A bucket is a key that all genomes have,
--      or one sampled tuple of a key beyond the cap. Positions are oriented, on the genomes' axes.
-- Out: bucket, positions.
SELECT bucket, list_append(positions, position) AS positions
FROM tuples JOIN seeds USING (bucket)
