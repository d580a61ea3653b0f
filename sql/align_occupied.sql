-- The tiles of the target that hold a pin, from which the slices are planned.
--
-- Input:  pins(t)
-- Output: tile, rising

SELECT DISTINCT t // $tile_size AS tile FROM pins ORDER BY tile
