-- A run whose place in the pool is not that of its fragments, or a sequence that its runs do not fill. None is right.
(SELECT first
 FROM (SELECT DISTINCT first, count, length, pool_start FROM _fragment_runs WHERE count > 0) r
 LEFT JOIN _fragments low ON low.id = first
 LEFT JOIN _fragments high ON high.id = first + count - 1
 WHERE (low.start, high.start + high.length) IS DISTINCT FROM (pool_start, pool_start + r.length)
 UNION ALL
 SELECT id
 FROM _sequences
 FULL JOIN (SELECT genome_id, sequence_id AS id, sum(length) AS filled FROM _fragment_runs GROUP BY ALL) USING (genome_id, id)
 WHERE length IS DISTINCT FROM coalesce(filled, 0))
LIMIT 1
