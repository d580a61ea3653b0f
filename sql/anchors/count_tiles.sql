-- How many tiles are kept: those with an anchor.
-- In:  anchors(pair, i, j, evalue), i and j being positions within the pair.
-- Out: tiles.
SELECT count(*) AS tiles
FROM (SELECT DISTINCT pair, floor_div(i - j, $tile_size) FROM anchors WHERE evalue <= $evalue)
