-- Chains of anchors, or gaps of chains, by falling score.
-- In and out: rows(score, t, q, t_end, q_end, ...).
FROM rows ORDER BY score DESC, t, q, t_end, q_end
