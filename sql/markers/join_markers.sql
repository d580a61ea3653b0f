-- The places at which two genomes have the same marker, unless the target has more than $cap copies of it.
-- So a query base is in at most $cap matches, however often the query repeats it.
-- In:  target_markers(key, position, minus), query_markers(key, position, minus).
-- Out: t, and the oriented q.
WITH rare AS (
    FROM target_markers
    ANTI JOIN (SELECT key FROM target_markers GROUP BY key HAVING count(*) > $cap) USING (key)
)
SELECT target.position AS t,
       CASE WHEN target.minus = query.minus THEN query.position ELSE -query.position - $length END AS q
FROM query_markers AS query JOIN rare AS target USING (key)
