-- In and out: tiles(pair, tile, ...).
FROM tiles ORDER BY pair, tile
