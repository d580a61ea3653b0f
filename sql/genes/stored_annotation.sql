-- The input of transcripts.sql for stored genomes, whose axes lie end to end.
-- In:  _features, _sequences, _genetic_codes, annotated(id, origin).
CREATE OR REPLACE TEMPORARY VIEW annotation AS
SELECT f.* EXCLUDE (genome_id, sequence_id), f.genome_id AS genome, s.name AS sequence, a.origin + s.start AS origin,
       feature AS line, code
FROM _features f
JOIN annotated a ON a.id = f.genome_id
JOIN _sequences s ON s.genome_id = f.genome_id AND s.id = f.sequence_id
LEFT JOIN _genetic_codes c ON c.genome_id = f.genome_id
