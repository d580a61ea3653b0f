-- For alignments too weak to stand alone, how few places are as near to the end of a sure one as they are.
-- In:  weak(path, pair, t, q, t_end, q_end), sure(pair, t, q, t_end, q_end).
-- Out: path, places. They are counted as in the second step.
WITH corners AS (
    -- The mirror image turns the way back into a way forward.
    SELECT pair, 1 AS way, t_end AS t, q_end AS q FROM sure
    UNION ALL
    SELECT pair, -1, -t, -q FROM sure
), starts AS (
    SELECT path, pair, 1 AS way, t, q FROM weak
    UNION ALL
    SELECT path, pair, -1, -t_end, -q_end FROM weak
), boxed AS (
    SELECT *, floor_div(t + $overlap, $reach) - (corner & 1) AS t_box,
           floor_div(q + $overlap, $reach) - (corner >> 1) AS q_box
    FROM starts, range(4) AS near(corner)
), gaps AS (
    SELECT path, boxed.t - corners.t AS t_gap, boxed.q - corners.q AS q_gap
    FROM boxed JOIN corners ON corners.pair = boxed.pair AND corners.way = boxed.way
         AND floor_div(corners.t, $reach) = t_box AND floor_div(corners.q, $reach) = q_box
)
SELECT path, min((greatest(least(t_gap, q_gap), 0) + 16) * (2 * abs(t_gap - q_gap) + 1)) AS places
FROM gaps
WHERE least(t_gap, q_gap) >= -$overlap AND greatest(t_gap, q_gap) < $reach - $overlap
GROUP BY path
