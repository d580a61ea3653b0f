-- The input of transcripts.sql for the features of a file.
-- In: cut_features, chosen_sequences(sequence_id), _sequences, _genetic_codes.
CREATE OR REPLACE TEMPORARY VIEW annotation AS
SELECT f.* EXCLUDE (genome_id, sequence_id), f.genome_id AS genome, s.name AS sequence, s.start AS origin, code
FROM cut_features f
JOIN _sequences s ON s.genome_id = f.genome_id AND s.id = f.sequence_id
LEFT JOIN _genetic_codes c ON c.genome_id = f.genome_id
WHERE f.sequence_id IN (FROM chosen_sequences)
