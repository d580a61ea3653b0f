-- One pattern's stored seeds in an index of format 1 or 2, as rows of today's `_seeds`.
-- In:  the index, $pattern.
SELECT g.id AS genome_id, s.id AS sequence_id, position, 1 AS step, [key] AS keys
FROM seeds JOIN _genomes g ON g.name = genome JOIN _sequences s ON s.genome_id = g.id AND s.name = sequence
WHERE pattern = $pattern AND strand = '+'
