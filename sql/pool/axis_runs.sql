-- The runs of fragments of some genomes, each with its start on its genome's axis and its oriented place in the pool.
-- In:  _fragment_runs, _sequences, chosen_genomes(id), and the $first and $last of those ids.
SELECT genome_id, s.start + r.start AS start, r.length, first, count,
       CASE WHEN minus THEN -pool_start - r.length ELSE pool_start END AS place
FROM _fragment_runs r
JOIN (SELECT genome_id, id AS sequence_id, start FROM _sequences WHERE genome_id BETWEEN $first AND $last) s
USING (genome_id, sequence_id)
WHERE genome_id BETWEEN $first AND $last AND genome_id IN (FROM chosen_genomes) AND count > 0
