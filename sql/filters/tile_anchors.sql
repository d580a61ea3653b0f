-- All anchors of the tiles that reached the threshold.
-- In:  anchors(pair, t, q, length), tiles(pair, tile, evalue, kept).
-- Out: pair, t, q, length, and the E-value of the tile.
SELECT anchors.pair, t, q, length, tiles.evalue
FROM anchors JOIN tiles ON kept AND tiles.pair = anchors.pair AND tile = floor_div(t - q, $tile_size)
