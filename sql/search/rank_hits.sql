-- The best hits of each query. Equal scores go by genome and position.
-- The best two on each span of the query stay beyond the limit, since mapping qualities rest on them.
-- In:  hits(row, query_id, score, target_id, target_start, query_start, minus, length, query_length),
--      $max_hits (0 for all).
-- Out: row and rank, by query and then best first.
WITH ranked AS (
    SELECT row, query_id, query_start, query_length, row_number() OVER (
        PARTITION BY query_id
        ORDER BY score DESC, target_id, target_start, minus, query_start, length, query_length
    ) AS rank
    FROM hits
)
SELECT row, rank
FROM ranked
QUALIFY $max_hits = 0 OR rank <= $max_hits
     OR row_number() OVER (PARTITION BY query_id, query_start, query_length ORDER BY rank) <= 2
ORDER BY query_id, rank
