-- The anchors whose chunk could reach $evalue. Most chance anchors are alone in theirs, and too weak.
-- In and out: anchors(pair, t, q, surprise, ...). An upper bound will do for the surprise.
WITH placed AS NOT MATERIALIZED (
    SELECT *, hash(pair, sub_tile_of(t - q, $sub_tiles, $tile_size), (t + q) // $chunk_length) AS mark
    FROM anchors
)
SELECT * EXCLUDE (mark)
FROM placed
WHERE mark IN (SELECT mark FROM placed GROUP BY mark HAVING count(*) > 1)
   OR surprise >= ln($chunks * least(1, 2 * $rate)) - ln($evalue)
