-- The order in which the extension kernel takes runs of seeds.
-- In and out: runs(t, q, length).
SELECT t, q, length FROM runs ORDER BY t - q, t
