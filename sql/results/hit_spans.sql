-- The forward intervals of the hits on the two axes.
-- In:  hits(t, q, length, and query_length if they are alignments).
-- Out: t, t_end, query_start, query_end.
WITH spans AS (
    SELECT t, q, length, coalesce(query_length, length) AS query_span
    FROM (FROM hits UNION ALL BY NAME SELECT NULL::BIGINT AS query_length WHERE false)
)
SELECT t, t + length AS t_end, CASE WHEN q < 0 THEN -q - query_span ELSE q END AS query_start,
       query_start + query_span AS query_end
FROM spans
