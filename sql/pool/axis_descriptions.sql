-- The descriptions of the sequences of some genomes.
-- In:  _sequences, chosen_genomes(id), and the $first and $last of those ids.
SELECT genome_id, start, coalesce(description, '') AS description
FROM _sequences
WHERE genome_id BETWEEN $first AND $last AND genome_id IN (FROM chosen_genomes)
