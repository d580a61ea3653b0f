-- Where the second step looks: between each guide and the next, and beyond the guides that end a chain.
-- Guides meet by a join on a grid: each end looks into its box of $link bases and the neighbouring ones.
-- In:  guides(pair, t, q, length, nats), reaching well past the target range $low to $high.
-- Out: for corners in that range: pair, t, q, step (1 forward, -1 back), height and width (0 for an open
--      flank), the guide's nats, and support: the nats of all guides in the tiles around.
WITH ends AS (
    SELECT pair, t AS start, t - q AS diagonal, t + length AS t, q + length AS q, nats FROM guides
), successors AS MATERIALIZED (
    SELECT ends.start, ends.diagonal,
           min((2 * greatest(b.t - ends.t, b.q - ends.q) - least(b.t - ends.t, b.q - ends.q),
                b.t, b.q)) AS next
    FROM (
        SELECT *, (t - $overlap) // $link + (corner & 1) AS row,
               floor_div(q - $overlap, $link) + (corner >> 1) AS col
        FROM ends, range(4) corners(corner)
    ) ends
    JOIN guides b ON b.pair = ends.pair AND b.t // $link = row AND floor_div(b.q, $link) = col
    WHERE least(b.t - ends.t, b.q - ends.q) >= -$overlap
      AND greatest(b.t - ends.t, b.q - ends.q) < $link - $overlap
      AND b.t + b.length > ends.t AND b.q + b.length > ends.q
    GROUP BY ALL
), corners AS (
    SELECT pair, t, q, 1 AS step, next[2] - t AS height, next[3] - q AS width, nats
    FROM ends LEFT JOIN successors USING (start, diagonal)
    UNION ALL
    SELECT pair, t, q, -1, NULL, NULL, nats
    FROM guides ANTI JOIN successors ON next[2] = t AND next[3] = q
), tiles AS (
    SELECT pair, floor_div(t - q, $tile_size) + across AS tile, t // $tile_size + along AS stretch,
           sum(nats::BIGINT)::BIGINT AS nats
    FROM guides, range(-1, 2) near(across), range(-1, 2) stretches(along)
    GROUP BY ALL
)
SELECT corners.pair, t, q, step, coalesce(height, 0) AS height, coalesce(width, 0) AS width, corners.nats,
       greatest(corners.nats::BIGINT, tiles.nats) AS support
FROM corners LEFT JOIN tiles ON tiles.pair = corners.pair AND tile = floor_div(t - q, $tile_size)
     AND stretch = t // $tile_size
WHERE t >= $low AND t < $high AND (height IS NULL OR least(height, width) > 0)
ORDER BY t
