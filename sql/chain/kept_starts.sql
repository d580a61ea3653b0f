-- Where the alignments of a net start on the target.
-- In:  alignments(t, state).
-- Out: t, rising.
SELECT t FROM alignments WHERE state = $kept ORDER BY t
