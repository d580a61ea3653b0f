-- The blocks that overlap the range [$start, $stop), along the reference. They are written to a file once, so
-- that a slice reads only the row groups near it, however the index keeps the genomes' blocks.
SELECT genome, t, t + length AS t_end, oriented_q AS q
FROM saved_blocks ANTI JOIN paralogous USING (run, chain)
WHERE t < $stop AND t_end > $start
ORDER BY t
