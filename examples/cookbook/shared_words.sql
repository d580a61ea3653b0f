-- Words that every genome has exactly once, on either strand, and where they lie in one genome.
WITH shared AS (
    SELECT pattern, key
    FROM seeds
    GROUP BY pattern, key
    HAVING count(DISTINCT genome) = (SELECT count(*) FROM genomes) AND count(*) = count(DISTINCT genome)
)
SELECT sequence, position, word(key, pattern) AS word
FROM seeds JOIN shared USING (pattern, key)
WHERE genome = coalesce(getvariable('genome'), 'human') AND strand = '+'
ORDER BY sequence, position
