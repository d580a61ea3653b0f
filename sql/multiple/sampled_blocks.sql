-- The blocks that overlap a window of $width bases, of which one starts every $stride from $start.
SELECT genome, t, oriented_q AS q, length
FROM saved_blocks ANTI JOIN paralogous USING (run, chain)
WHERE (t - $start) % $stride < $width OR (t - $start) % $stride + length > $stride
ORDER BY genome, t
