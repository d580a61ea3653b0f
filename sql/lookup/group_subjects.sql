-- BLAST's order: within a query, the hits of one subject follow its best.
-- In:  hits(row, query_id, subject), ranked. Out: row.
SELECT row FROM hits ORDER BY min(row) OVER (PARTITION BY query_id, subject), row
