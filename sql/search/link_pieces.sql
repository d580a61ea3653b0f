-- Pairs of hits that may be consecutive pieces of one gene, the likeliest first.
-- In:  hits(hit, owner, query_id, target_id, minus, start, stop, query_start, query_stop, query_size, identity,
--      merit, remaining). `start` and `stop` count along the strand that the query lies on, which has `remaining`
--      more bases. `owner` is the genome.
-- Out: earlier, later (in the query), and whether the gene is `interrupted` within a sequence between them.
WITH partial AS (
    FROM hits WHERE query_stop - query_start < query_size
), neighbours AS (
    SELECT hit AS earlier, lead(hit) OVER along AS later, true AS interrupted
    FROM partial
    WINDOW along AS (PARTITION BY query_id, target_id, minus ORDER BY start, hit)
    QUALIFY lead(start) OVER along - stop <= $max_insertion AND lead(stop) OVER along > stop
), cut_after AS (
    FROM partial WHERE remaining <= $end_slack AND query_stop < query_size
    QUALIFY row_number() OVER (PARTITION BY owner, query_id ORDER BY merit DESC, hit) <= $max_ends
), cut_before AS (
    FROM partial WHERE start <= $end_slack AND query_start > 0
    QUALIFY row_number() OVER (PARTITION BY owner, query_id ORDER BY merit DESC, hit) <= $max_ends
), links AS (
    FROM neighbours
    UNION ALL
    SELECT a.hit, b.hit, false FROM cut_after a JOIN cut_before b USING (owner, query_id)
)
SELECT earlier, later, interrupted
FROM links JOIN partial a ON a.hit = earlier JOIN partial b ON b.hit = later
WHERE b.query_start > a.query_start AND b.query_stop > a.query_stop
  AND a.query_stop - b.query_start <= $max_overlap
  AND abs(a.identity - b.identity) <= $identity_range
  -- Within a sequence, hits that share much of the query are copies of a repeat.
  AND (NOT interrupted
       OR 2 * (a.query_stop - b.query_start) < least(a.query_stop - a.query_start, b.query_stop - b.query_start))
ORDER BY interrupted DESC, abs(a.query_stop - b.query_start), a.merit + b.merit DESC, earlier, later
