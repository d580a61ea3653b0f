-- The best hits of each query. Equal scores go by genome and position.
-- In:  hits(row, query_id, score, target_id, target_start, query_start, minus, length), $max_hits (0 for all).
-- Out: row, by query and then best first.
WITH ranked AS (
    SELECT row, query_id, row_number() OVER (
        PARTITION BY query_id ORDER BY score DESC, target_id, target_start, minus, query_start, length
    ) AS rank
    FROM hits
)
SELECT row FROM ranked WHERE $max_hits = 0 OR rank <= $max_hits ORDER BY query_id, rank
