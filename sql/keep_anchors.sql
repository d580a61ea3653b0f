-- The anchors of the tiles that were kept.
-- A tile is as long as its sequences. So unless $whole is set, an anchor must lie within $reach of a chunk
-- that is significant itself, and a gene does not let through the chance seeds far along its stripe.
-- In:  anchors(pair, t, q, length, surprise, ...), tiles(pair, tile, evalue).
-- Out: those anchors, with the E-value of their tile.
WITH members AS (
    SELECT anchors.* EXCLUDE (evalue), tile, tiles.evalue,
           lane_of(t - q, $sub_tiles, $tile_size) AS lane, (t + q) // $chunk_length AS chunk
    FROM anchors JOIN tiles ON tiles.pair = anchors.pair AND tile = floor_div(t - q, $tile_size)
), cores AS (
    SELECT pair, lane, chunk, true AS core
    FROM members
    GROUP BY pair, lane, chunk
    HAVING exp(chunk_log_evalue(surprise, $rate, $chunks)) <= $evalue
)
SELECT members.* EXCLUDE (tile, lane, chunk, surprise)
FROM members LEFT JOIN cores USING (pair, lane, chunk)
WINDOW along AS (PARTITION BY pair, tile ORDER BY t)
QUALIFY $whole
     OR t - max(CASE WHEN core THEN t + length END) OVER along <= $reach
     OR min(CASE WHEN core THEN t END) OVER (along RANGE BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING)
        - (t + length) <= $reach
