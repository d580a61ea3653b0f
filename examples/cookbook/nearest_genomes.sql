-- The genomes that are nearest to one, by the share of its markers that they have. Index a new genome first.
-- A 21-mer survives with the chance identity^21, which gives the estimate. Below 0.8 few are left to count.
WITH own AS (
    SELECT DISTINCT key FROM markers WHERE genome = coalesce(getvariable('genome'), 'human')
)
SELECT genome, count(DISTINCT key) AS shared, round(shared / (SELECT count(*) FROM own), 4) AS containment,
       round(pow(shared / (SELECT count(*) FROM own), 1 / 21), 4) AS identity
FROM markers SEMI JOIN own USING (key)
WHERE genome <> coalesce(getvariable('genome'), 'human')
GROUP BY genome
ORDER BY shared DESC, genome
LIMIT 10
