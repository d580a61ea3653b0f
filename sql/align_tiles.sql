-- The pins of some tiles, in the order of their extension. A pin near a border serves both tiles.
--
-- Input:  pins(t, q, score, leads); the tiles [$first, $last)
-- Output: tile, t, q, leads, by tile and then strongest first

WITH spread AS (
    SELECT *, unnest(range(floor_div(t - $margin, $tile_size), (t + $margin) // $tile_size + 1)) AS tile
    FROM pins
)
SELECT tile, t, q, bool_or(leads)::BIGINT AS leads
FROM spread
WHERE tile >= $first AND tile < $last
GROUP BY tile, t, q
ORDER BY tile, max(score) DESC, t, q
