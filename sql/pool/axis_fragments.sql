-- The fragments of some genomes, each with its start on its genome's axis.
-- In:  _placements, _sequences, chosen_genomes(id), and the $first and $last of those ids.
SELECT genome_id, s.start + p.start AS start, p.length, fragment, minus
FROM _placements p
JOIN (SELECT genome_id, id AS sequence_id, start FROM _sequences WHERE genome_id BETWEEN $first AND $last) s
USING (genome_id, sequence_id)
WHERE genome_id BETWEEN $first AND $last AND genome_id IN (FROM chosen_genomes)
