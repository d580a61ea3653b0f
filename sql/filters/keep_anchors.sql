-- The anchors of the tiles that have a significant chunk.
-- A tile is as long as its sequences. So an anchor must lie within $reach of one, and a gene does not let
-- through the chance seeds far along its stripe.
-- In:  anchors(pair, t, q, length), significant(pair, tile, sub_tile, chunk, evalue).
-- Out: pair, t, q, length, and the E-value of the tile, which is that of its best chunk.
WITH tiles AS (
    SELECT pair, tile, min(evalue) AS evalue FROM significant GROUP BY pair, tile
), members AS (
    SELECT anchors.pair, t, q, length, tiles.tile, tiles.evalue, significant.chunk IS NOT NULL AS inside
    FROM anchors
    JOIN tiles ON tiles.pair = anchors.pair AND tiles.tile = floor_div(t - q, $tile_size)
    LEFT JOIN significant ON significant.pair = anchors.pair AND sub_tile = sub_tile_of(t - q, $sub_tiles, $tile_size)
                   AND chunk = (t + q) // $chunk_length
)
SELECT pair, t, q, length, evalue
FROM members
WINDOW along AS (PARTITION BY pair, tile ORDER BY t)
QUALIFY t - max(CASE WHEN inside THEN t + length END) OVER along <= $reach
     OR min(CASE WHEN inside THEN t END) OVER (along RANGE BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING)
        - (t + length) <= $reach
