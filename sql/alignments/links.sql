-- Pairs of pieces that might follow each other in one alignment, and about what joining them would cost.
-- In:  pieces(piece, kin, t, q, t_end, q_end, density, dip). Only those of one `kin` are linked. `density` is
--      the score for each base, and `dip` the most that unrelated bases before a piece may cost.
-- Out: before, after, cost, sorted by after and before.
WITH near_ends AS (
    -- Boxes are twice $reach wide, so whatever is within reach of an end lies in one of four.
    SELECT piece, kin, t, q, t_end, q_end,
           floor_div(t_end - $reach, 2 * $reach) + t_step AS t_box,
           floor_div(q_end - $reach, 2 * $reach) + q_step AS q_box
    FROM pieces, range(2) AS t_steps(t_step), range(2) AS q_steps(q_step)
), starts AS (
    SELECT *, floor_div(t, 2 * $reach) AS t_box, floor_div(q, 2 * $reach) AS q_box FROM pieces
), collinear AS (
    SELECT earlier.piece AS before, later.piece AS after, later.density, later.dip,
           later.t - earlier.t_end AS t_gap, later.q - earlier.q_end AS q_gap
    FROM near_ends AS earlier JOIN starts AS later USING (kin, t_box, q_box)
    WHERE earlier.t < later.t AND earlier.q < later.q
      AND earlier.t_end < later.t_end AND earlier.q_end < later.q_end
), priced AS (
    -- One gap makes up the difference. The rest is unrelated bases, or an overlap that counts only once.
    SELECT *,
           CASE WHEN t_gap = q_gap THEN 0 ELSE $gap_open + $gap_extend * abs(t_gap - q_gap) END
           + greatest(least(t_gap, q_gap), 0) * $unrelated_cost
           - least(t_gap, q_gap, 0) * density AS cost
    FROM collinear
    WHERE greatest(abs(t_gap), abs(q_gap)) <= $reach AND least(t_gap, q_gap) * $unrelated_cost <= dip
)
SELECT before, after, floor(cost)::BIGINT AS cost FROM priced WHERE cost <= $most_cost ORDER BY after, before
