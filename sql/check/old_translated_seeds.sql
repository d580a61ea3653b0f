-- One translated pattern's seeds in an index of format 2, as rows of today's `_seeds`.
-- In:  the index, $pattern, $code.
SELECT g.id AS genome_id, s.id AS sequence_id, position, 3 * sign(frame) AS step, [key] AS keys
FROM translated_seeds
JOIN _genomes g ON g.name = genome JOIN _sequences s ON s.genome_id = g.id AND s.name = sequence
WHERE pattern = $pattern AND code = $code::INTEGER
