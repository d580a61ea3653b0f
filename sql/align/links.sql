-- Pairs of pieces that might follow each other in one alignment, and about what joining them would cost.
--
-- Input:  pieces(piece, t, q, t_end, q_end, score, density, target_start, query_start,
--                side, start_met, end_met)
--         `density` is the score per base. The two starts name the sequences and the strand, and `side`
--         is the side of the trivial diagonal in a self comparison.
--         A piece has `start_met` or `end_met` if it ran into another piece there.
-- Output: before, after, before_score, after_score, cost, sorted by after and before

WITH near_ends AS (
    -- Boxes are twice $reach wide, so whatever is within reach of an end lies in one of four.
    SELECT piece, t, q, t_end, q_end, score, target_start, query_start, side, end_met,
           floor_div(t_end - $reach, 2 * $reach) + t_step AS t_box,
           floor_div(q_end - $reach, 2 * $reach) + q_step AS q_box
    FROM pieces, range(2) AS t_steps(t_step), range(2) AS q_steps(q_step)
), starts AS (
    SELECT piece, t, q, t_end, q_end, score, density, target_start, query_start, side, start_met,
           floor_div(t, 2 * $reach) AS t_box, floor_div(q, 2 * $reach) AS q_box
    FROM pieces
), collinear AS (
    SELECT earlier.piece AS before, later.piece AS after,
           earlier.score AS before_score, later.score AS after_score, later.density,
           later.t - earlier.t_end AS t_gap, later.q - earlier.q_end AS q_gap
    FROM near_ends AS earlier JOIN starts AS later USING (target_start, query_start, side, t_box, q_box)
    WHERE earlier.t < later.t AND earlier.q < later.q
      AND earlier.t_end < later.t_end AND earlier.q_end < later.q_end
      -- The way from one to the other would repeat the piece that both ran into.
      AND NOT (earlier.end_met AND later.start_met)
), priced AS (
    -- One gap makes up the difference. The rest is unrelated bases, or an overlap that counts only once.
    SELECT *,
           CASE WHEN t_gap = q_gap THEN 0 ELSE $gap_open + $gap_extend * abs(t_gap - q_gap) END
           + greatest(least(t_gap, q_gap), 0) * $unrelated_cost
           - least(t_gap, q_gap, 0) * density AS cost
    FROM collinear
    WHERE greatest(abs(t_gap), abs(q_gap)) <= $reach
)
SELECT before, after, before_score, after_score, floor(cost)::BIGINT AS cost
FROM priced
WHERE cost <= $most_cost
ORDER BY after, before
