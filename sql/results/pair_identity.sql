-- The identity of two genomes as each sees it. Every 32 bases count once, with the best hit that covers them.
-- In:  hits(t, q, length, matches, score, and query_length if they are alignments), on the genomes' axes.
-- Out: side (0 target, 1 query), identity.
WITH spans AS (
    SELECT t, q, length, matches, score, coalesce(query_length, length) AS query_span
    FROM (FROM hits UNION ALL BY NAME SELECT NULL::BIGINT AS query_length WHERE false)
), sides AS (
    SELECT unnest([0, 1]) AS side, unnest([t, if(q < 0, -q - query_span, q)]) AS start,
           unnest([length, query_span]) AS span, score, matches * 1000000 // least(length, query_span) AS millionths
    FROM spans
), samples AS (
    SELECT side, max((score, millionths))[2] AS millionths
    FROM (SELECT *, unnest(range((start + 31) // 32, (start + span + 31) // 32)) AS place FROM sides)
    GROUP BY side, place
)
SELECT side, sum(millionths) / count(*) / 1e6 AS identity FROM samples GROUP BY side
