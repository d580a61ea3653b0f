-- Where the intervals of a BED file lie in the query: a row for each chain that aligns some of one's bases.
-- Both sides are copied into each bin of 4,096 bases that they touch, so that the join is on equal keys.
WITH intervals AS (
    SELECT DISTINCT #1 AS sequence, #2::BIGINT AS start, #3::BIGINT AS stop
    FROM read_csv(coalesce(getvariable('bed'), 'examples/exons.bed.gz'),
                  header = false, delim = '\t', comment = '#', all_varchar = true)
), binned_intervals AS (
    SELECT *, unnest(range(start >> 12, ((stop - 1) >> 12) + 1)) AS bin FROM intervals
), binned_blocks AS (
    SELECT *, unnest(range(target_start >> 12, ((target_start + length - 1) >> 12) + 1)) AS bin
    FROM blocks
    WHERE run = coalesce(getvariable('run'), 'one-to-one')
), pieces AS (
    SELECT *, greatest(start, target_start) AS low, least(stop, target_start + length) AS high,
           query_start + if(strand = '+', low - target_start, target_start + length - high) AS lifted
    FROM binned_intervals i JOIN binned_blocks b ON sequence = target_seq AND i.bin = b.bin
    -- A pair that shares several bins counts in the first.
    WHERE low < high AND low >> 12 = i.bin
)
SELECT sequence, start, stop, query_seq, min(lifted) AS query_start, max(lifted + high - low) AS query_end,
       strand, chain, sum(high - low)::BIGINT AS bases
FROM pieces
GROUP BY sequence, start, stop, query_seq, strand, chain
ORDER BY sequence, start, stop, chain
