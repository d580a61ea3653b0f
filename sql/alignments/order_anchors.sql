-- Anchors in the order in which they are linked.
-- In:  anchors(t, q, t_end, score, pair).
-- Out: t, q, length, score, pair.
SELECT t, q, t_end - t AS length, score, pair FROM anchors ORDER BY t, q, length DESC
