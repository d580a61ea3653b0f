-- The E-value of a tile is that of its best chunk.
-- In:  anchors(pair, t, q, surprise), in positions within the pair.
-- Out: pair, tile, evalue, for the tiles with an E-value of at most $evalue.
WITH crowded AS MATERIALIZED (
    SELECT hash(pair, lane_of(t - q, $sub_tiles, $tile_size), (t + q) // $chunk_length) AS mark
    FROM anchors
    GROUP BY mark
    HAVING count(*) > 1
), chunks AS (
    -- Most chance anchors are alone in their chunk, and too weak to pass whatever the small terms add.
    SELECT pair, lane_of(t - q, $sub_tiles, $tile_size) AS lane, (t + q) // $chunk_length AS chunk,
           exp(chunk_log_evalue(surprise, $rate, $chunks)) AS evalue
    FROM anchors
    WHERE hash(pair, lane, chunk) IN (FROM crowded)
       OR coalesce(surprise, 0) >= ln($chunks * least(1, 2 * $rate)) - ln($evalue)
    GROUP BY pair, lane, chunk
)
SELECT pair, floor_div(lane, $sub_tiles) AS tile, min(evalue) AS evalue
FROM chunks
WHERE evalue <= $evalue
GROUP BY pair, tile
