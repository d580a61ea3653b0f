-- The first step of the published two-step method: tiles with at least $least seeds, and their neighbours.
-- A tile is as long as its sequences, so it is cut into stretches of $stretch target bases. Seeds count
-- together within $margin stretches, since chance puts three into many a chromosome-long tile, and the
-- search reaches as far.
-- In:  seeds(pair, t, q), in positions within the pair.
-- Out: pair, tile, stretch.
WITH stretches AS (
    SELECT pair, floor_div(t - q, $tile_size) AS tile, t // $stretch AS stretch, count(DISTINCT (t, q)) AS n
    FROM seeds
    GROUP BY pair, tile, stretch
    QUALIFY sum(n) OVER (PARTITION BY pair, tile ORDER BY stretch
                         RANGE BETWEEN $margin PRECEDING AND $margin FOLLOWING) >= $least
)
SELECT DISTINCT pair, tile + across AS tile, stretch + along AS stretch
FROM stretches, range(-1, 2) tiles(across), range(-$margin, $margin + 1) margins(along)
WHERE stretch + along >= 0
