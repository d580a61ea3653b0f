-- BLAST's order: within a query, the hits of one subject follow its best.
-- In and out: hits(query_id, best_rank, rank, ...).
FROM hits ORDER BY query_id, best_rank, rank
