-- BLAST's order: within a query, the hits of one subject follow its best.
-- In and out: hits(query_id, target_id, rank, ...).
WITH subjects AS (
    SELECT query_id, target_id, min(rank) AS best_rank FROM hits GROUP BY ALL
)
SELECT hits.* FROM hits JOIN subjects USING (query_id, target_id) ORDER BY query_id, best_rank, rank
