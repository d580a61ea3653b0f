-- Where the alignments of a net lie on the target.
-- In:  alignments(t, t_end, state).
-- Out: t and t_end, rising.
SELECT t, t_end FROM alignments WHERE state = $kept ORDER BY t
