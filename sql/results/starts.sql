-- Where alignments start on the forward strands.
-- In:  hits(t, q, query_length), on the genomes' axes.
-- Out: t, q.
SELECT t, CASE WHEN q < 0 THEN -q - query_length ELSE q END AS q FROM hits
