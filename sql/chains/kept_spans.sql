-- Where the alignments of a net lie.
-- In:  kept(t, q, t_end, q_end).
-- Out: the same, along the target.
SELECT t, q, t_end, q_end FROM kept ORDER BY t
