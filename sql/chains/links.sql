-- Pairs of alignments that might follow each other in a chain, more than $near and at most $reach apart.
-- Ends and starts meet by a join on boxes. Of each box only the $most of highest priority take part, so that
-- the links grow linearly in repeats. Those that are `sure` all do.
-- In:  ends(unit, kin, sure, priority, t, q) and starts(...), the corners of alignments.
-- Out: before, after, t_gap, q_gap. A negative gap is an overlap.
WITH best_ends AS (
    FROM ends
    QUALIFY sure OR row_number() OVER (PARTITION BY kin, t // $reach, floor_div(q, $reach)
                                        ORDER BY priority DESC, unit DESC) <= $most
), best_starts AS (
    SELECT *, t // (2 * $reach) AS t_box, floor_div(q, 2 * $reach) AS q_box
    FROM starts
    QUALIFY sure OR row_number() OVER (PARTITION BY kin, t // $reach, floor_div(q, $reach)
                                        ORDER BY priority DESC, unit) <= $most
), near_ends AS (
    -- Boxes are twice $reach wide, so whatever is within reach of an end lies in one of four.
    SELECT *, floor_div(t - $reach, 2 * $reach) + (corner & 1) AS t_box,
           floor_div(q - $reach, 2 * $reach) + (corner >> 1) AS q_box
    FROM best_ends, range(4) AS near(corner)
)
SELECT earlier.unit AS before, later.unit AS after, later.t - earlier.t AS t_gap, later.q - earlier.q AS q_gap
FROM near_ends AS earlier JOIN best_starts AS later USING (kin, t_box, q_box)
WHERE earlier.unit < later.unit AND greatest(abs(t_gap), abs(q_gap)) BETWEEN $near + 1 AND $reach
