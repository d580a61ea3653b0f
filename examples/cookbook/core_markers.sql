-- Words of 21 bases that every genome has, on either strand, and where they lie in one genome.
-- Markers are the same sample in every genome, so this works for any collection, also in a sparse index.
WITH core AS (
    SELECT key FROM markers GROUP BY key HAVING count(DISTINCT genome) = (SELECT count(*) FROM genomes)
)
SELECT sequence, position, strand, marker_word(key) AS word
FROM markers SEMI JOIN core USING (key)
WHERE genome = coalesce(getvariable('genome'), 'human')
ORDER BY sequence, position
