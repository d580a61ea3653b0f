-- How many bases of each genome lie in at least one hit.
-- In:  hits(t, q, length, and query_length if they are alignments), on the genomes' axes.
-- Out: side (0 target, 1 query), bases.
WITH spans AS (
    SELECT t, q, length, coalesce(query_length, length) AS query_span
    FROM (FROM hits UNION ALL BY NAME SELECT NULL::BIGINT AS query_length WHERE false)
), intervals AS (
    SELECT 0 AS side, t AS start, t + length AS stop FROM spans
    UNION ALL
    SELECT 1, CASE WHEN q < 0 THEN -q - query_span ELSE q END,
           CASE WHEN q < 0 THEN -q ELSE q + query_span END
    FROM spans
), gains AS (
    SELECT side, greatest(0, stop - greatest(start, max(stop) OVER earlier)) AS gain
    FROM intervals
    WINDOW earlier AS (PARTITION BY side ORDER BY start, stop
                       ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
)
SELECT side, sum(gain)::BIGINT AS bases FROM gains GROUP BY side
