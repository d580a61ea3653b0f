-- BLAST's order: within a query, the hits of one subject follow its best.
-- In:  hits(row, query_id, target_id), ranked. Out: row.
SELECT row FROM hits ORDER BY min(row) OVER (PARTITION BY query_id, target_id), row
