-- What a chain aligns within a gap of a better chain of the other strand, in the target and in the query.
-- Gaps are copied into each bin of 65,536 bases that they touch, so that the join is on equal keys.
WITH gaps AS (
    SELECT chain AS parent, target_seq, query_seq, if(strand = '+', '-', '+') AS strand,
           lag(target_start + length) OVER along AS target_low, target_start AS target_high,
           least(query_start + length, lag(query_start + length) OVER along) AS query_low,
           greatest(query_start, lag(query_start) OVER along) AS query_high
    FROM blocks
    WHERE run = coalesce(getvariable('run'), 'one-to-one')
    WINDOW along AS (PARTITION BY chain ORDER BY target_start)
), binned_gaps AS (
    SELECT *, unnest(range(target_low >> 16, ((target_high - 1) >> 16) + 1)) AS bin
    FROM gaps
    WHERE target_low < target_high AND query_low < query_high
), inside AS (
    SELECT *
    FROM (SELECT *, target_start >> 16 AS bin FROM blocks WHERE run = coalesce(getvariable('run'), 'one-to-one'))
    JOIN binned_gaps USING (target_seq, query_seq, strand, bin)
    WHERE parent < chain AND target_low <= target_start AND target_start < target_high
      AND query_low <= query_start AND query_start < query_high
    -- Gaps of several chains may lie around a block. That of the best counts.
    QUALIFY parent = min(parent) OVER (PARTITION BY chain, target_start)
)
SELECT target_seq, min(target_start) AS target_start, max(target_start + length) AS target_end,
       query_seq, min(query_start) AS query_start, max(query_start + length) AS query_end,
       sum(length)::BIGINT AS bases, chain, parent
FROM inside
GROUP BY target_seq, query_seq, chain, parent, target_low
ORDER BY ALL
