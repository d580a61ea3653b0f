-- The anchors, and in tiles without any the first-step matches that were judged.
-- In:  anchors(pair, i, j, length, evalue, part), probed(pair, i, j, length, nats, part).
-- Out: pair, i, j, length, evalue, part.
SELECT pair, i, j, length, evalue, part FROM anchors
UNION ALL
SELECT DISTINCT pair, i, j, length, exp(ln($area) - nats), part
FROM probed ANTI JOIN anchors ON anchors.pair = probed.pair
     AND floor_div(anchors.i - anchors.j, $tile_size) = floor_div(probed.i - probed.j, $tile_size)
