-- The E-values of chunks.
-- A chance match to a tandem repeat recurs with each copy. So of the anchors that lie at one spot of either
-- sequence, only the best counts.
-- In:  anchors(pair, t, q, length, surprise), in positions within the pair.
-- Out: pair, tile, sub_tile, chunk, evalue, for the chunks with an E-value of at most $evalue.
WITH by_target AS (
    SELECT pair, sub_tile_of(t - q, $sub_tiles, $tile_size) AS sub_tile, (t + q) // $chunk_length AS chunk,
           max({'surprise': coalesce(surprise, -1), 'spot': spot_of(q, length)}) AS best
    FROM anchors
    GROUP BY pair, sub_tile, chunk, spot_of(t, length)
), by_both AS (
    SELECT pair, sub_tile, chunk, nullif(max(best.surprise), -1) AS surprise
    FROM by_target
    GROUP BY pair, sub_tile, chunk, best.spot
)
SELECT pair, floor_div(sub_tile, $sub_tiles) AS tile, sub_tile, chunk,
       exp(chunk_log_evalue(surprise, $rate, $chunks)) AS evalue
FROM by_both
GROUP BY pair, sub_tile, chunk
HAVING evalue <= $evalue
