-- Geometric hashing by hand: join the seeds, hash the pairs into chunks and tiles, and take the p-norm.
WITH pairs AS (
    SELECT t.sequence AS target_seq, q.sequence AS query_seq, q.strand, t.position AS i,
           CASE q.strand WHEN '+' THEN q.position ELSE s.length - q.position - length(q.pattern) END AS j
    FROM seeds t
    JOIN seeds q USING (pattern, key)
    JOIN sequences s ON s.genome = q.genome AND s.sequence = q.sequence
    WHERE t.genome = coalesce(getvariable('target'), 'human') AND t.strand = '+'
      AND q.genome = coalesce(getvariable('query'), 'mouse')
), chunks AS (
    SELECT target_seq, query_seq, strand, floor_div(i - j, 10000) AS tile,
           floor_div(i - j, 200) AS sub_tile, (i + j) // 400 AS chunk, count(*) AS n
    FROM pairs
    GROUP BY ALL
)
SELECT target_seq, query_seq, strand, tile, sum(n)::BIGINT AS seeds, round(pnorm(n, 6), 1) AS norm
FROM chunks
GROUP BY ALL
ORDER BY norm DESC, tile
LIMIT 5
