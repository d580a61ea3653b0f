-- Gaps of chains where one genome has at least 50 bases more than the other, which has at most 50.
-- An insertion is what the query has more. Its bases may be aligned elsewhere, if they moved.
WITH gaps AS (
    SELECT target_seq, lag(target_start + length) OVER along AS target_start, target_start AS target_end,
           query_seq, least(query_start + length, lag(query_start + length) OVER along) AS query_start,
           greatest(query_start, lag(query_start) OVER along) AS query_end, strand, chain
    FROM blocks
    WHERE run = coalesce(getvariable('run'), 'one-to-one')
    WINDOW along AS (PARTITION BY chain ORDER BY blocks.target_start)
), sized AS (
    SELECT *, target_end - target_start AS deleted, query_end - query_start AS inserted FROM gaps
)
SELECT * EXCLUDE (deleted, inserted), if(inserted > deleted, 'insertion', 'deletion') AS kind,
       abs(inserted - deleted) AS size
FROM sized
WHERE size >= 50 AND least(deleted, inserted) <= 50
ORDER BY ALL
