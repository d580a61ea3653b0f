-- The number of seeds of a pattern in each of some genomes that has any.
-- In:  _units, _seeds, $pattern, $ids.
SELECT genome_id, sum(seeds)::BIGINT AS seeds
FROM _units
JOIN (SELECT unit, sum(count) AS seeds FROM _seeds WHERE pattern_id = $pattern GROUP BY unit) USING (unit)
WHERE pattern_id = $pattern AND genome_id BETWEEN list_min($ids) AND list_max($ids) AND genome_id IN (SELECT unnest($ids))
GROUP BY genome_id
