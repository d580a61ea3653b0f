-- How much work each part is, and the range of the target that it touches.
-- In:  rows(part, weight, t, t_end).
-- Out: part, weight, low, high.
SELECT part, sum(weight)::BIGINT AS weight, min(t) AS low, max(t_end) AS high FROM rows GROUP BY part
