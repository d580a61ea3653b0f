-- The identity of two genomes as each sees it: the matches among the aligned bases that are no N.
-- Every 32 bases count once, with the best hit that covers them.
-- In:  hits(t, q, length, matches, score), on the genomes' axes. Alignments also have query_length, bases, unknown.
-- Out: side (0 target, 1 query), identity.
WITH spans AS (
    SELECT t, q, length, score, coalesce(query_length, length) AS query_span,
           (1e9 * matches / greatest(coalesce(bases - unknown, length), 1))::BIGINT AS billionths
    FROM (FROM hits UNION ALL BY NAME SELECT 0 AS query_length, 0 AS bases, 0 AS unknown WHERE false)
), sides AS (
    SELECT unnest([0, 1]) AS side, unnest([t, if(q < 0, -q - query_span, q)]) AS start,
           unnest([length, query_span]) AS span, score, billionths
    FROM spans
), samples AS (
    SELECT side, max((score, billionths))[2] AS billionths
    FROM (SELECT *, unnest(range((start + 31) // 32, (start + span + 31) // 32)) AS place FROM sides)
    GROUP BY side, place
)
SELECT side, sum(billionths) / count(*) / 1e9 AS identity FROM samples GROUP BY side
