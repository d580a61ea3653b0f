-- Seeds of one diagonal come together, so that one extension serves all those that it covers.
-- In and out: seeds(t, q).
SELECT t, q FROM seeds ORDER BY t - q, t
