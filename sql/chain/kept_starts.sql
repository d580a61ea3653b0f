-- Where the alignments of a net start on the target.
-- In:  alignments(t, rival).
-- Out: t, rising.
SELECT t FROM alignments WHERE NOT rival ORDER BY t
