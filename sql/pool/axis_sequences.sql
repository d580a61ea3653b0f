-- The sequences of some genomes, each with its start on its genome's axis.
-- In:  _sequences, chosen_genomes(id), and the $first and $last of those ids, which spare DuckDB the other rows.
SELECT genome_id, start, name, length
FROM _sequences
WHERE genome_id BETWEEN $first AND $last AND genome_id IN (FROM chosen_genomes)
