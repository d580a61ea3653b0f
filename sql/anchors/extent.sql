-- How many matches there are, how much of one genome they span, and how close they are.
-- In:  matches(t, q, length, nats), some perhaps twice unless $distinct. Every 256th base stands for the others.
-- Out: count, spanned, and density: their nats for each base. Whole numbers add up the same in any order.
WITH own AS NOT MATERIALIZED (
    SELECT CASE WHEN NOT $on_query THEN t WHEN q < 0 THEN -q - length ELSE q END AS start, length,
           nats::BIGINT AS nats
    FROM (
        SELECT t, q, length, nats FROM matches WHERE $distinct
        UNION ALL
        SELECT t, q, length, max(nats) FROM matches WHERE NOT $distinct GROUP BY t, q, length
    )
), samples AS (
    SELECT unnest(range((start + 255) >> 8, (start + length + 255) >> 8)) AS sample FROM own
)
SELECT count(*) AS count, (SELECT 256 * count(DISTINCT sample) FROM samples) AS spanned,
       coalesce(sum(nats) / sum(length), 0) AS density
FROM own
