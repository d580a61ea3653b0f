-- Finds each given row's sequence, and the first row of its feature.
-- In:  given_features, given_genomes. Out: the table placed_features, with NULL for an unknown sequence.
CREATE TEMPORARY TABLE placed_features AS
WITH sequences AS (
    SELECT file, genome_id, id AS sequence_id, name AS sequence, length
    FROM given_genomes JOIN _sequences USING (genome_id)
)
SELECT file, row, line, sequence, genome_id, sequence_id, length, rank, start, stop, strand, type, name, id,
       coalesce(bool_or(circular) OVER (PARTITION BY file, sequence), false) AS on_circle,
       min(row) OVER (
           PARTITION BY file, genome_id, type, label, CASE WHEN label IS NULL THEN line ELSE sequence_id END
       ) AS first_row
FROM given_features LEFT JOIN sequences USING (file, sequence)
