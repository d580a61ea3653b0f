-- For each alignment that is not significant on its own: how few places lie as near to the end of a significant
-- one as it does. A place is a distance along the diagonal, plus 16, and a shift of the diagonal.
-- In:  weak(path, pair, t, q, t_end, q_end), significant(pair, t, q, t_end, q_end).
-- Out: path, places, for those that lie within $reach and overlap by at most $overlap.
WITH ends AS (
    -- Negated positions turn the way back into a way forward.
    SELECT pair, 1 AS direction, t_end AS t, q_end AS q FROM significant
    UNION ALL
    SELECT pair, -1, -t, -q FROM significant
), starts AS (
    SELECT path, pair, 1 AS direction, t, q FROM weak
    UNION ALL
    SELECT path, pair, -1, -t_end, -q_end FROM weak
), gridded AS (
    -- On a grid of $reach, the ends within reach of a start lie in four squares.
    SELECT *, floor_div(t + $overlap, $reach) - (square & 1) AS t_square,
           floor_div(q + $overlap, $reach) - (square >> 1) AS q_square
    FROM starts, range(4) AS near(square)
), gaps AS (
    SELECT path, gridded.t - ends.t AS t_gap, gridded.q - ends.q AS q_gap
    FROM gridded JOIN ends ON ends.pair = gridded.pair AND ends.direction = gridded.direction
         AND floor_div(ends.t, $reach) = t_square AND floor_div(ends.q, $reach) = q_square
)
SELECT path, min((greatest(least(t_gap, q_gap), 0) + 16) * (2 * abs(t_gap - q_gap) + 1)) AS places
FROM gaps
WHERE least(t_gap, q_gap) >= -$overlap AND greatest(t_gap, q_gap) < $reach - $overlap
GROUP BY path
