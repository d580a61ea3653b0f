-- The anchors, and in tiles without any the first-step HSPs that were judged.
-- In:  anchors(pair, i, j, length, evalue, part), judged(pair, i, j, length, nats, part).
-- Out: pair, i, j, length, evalue, part.
SELECT pair, i, j, length, evalue, part FROM anchors
UNION ALL
SELECT DISTINCT pair, i, j, length, exp(ln($area) - nats), part
FROM judged ANTI JOIN anchors ON anchors.pair = judged.pair
     AND floor_div(anchors.i - anchors.j, $tile_size) = floor_div(judged.i - judged.j, $tile_size)
