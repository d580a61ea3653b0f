-- The keys of some genomes' markers, along each genome.
-- In:  _placed_markers, $ids.
SELECT genome_id, key
FROM _placed_markers
WHERE genome_id BETWEEN list_min($ids) AND list_max($ids) AND genome_id IN (SELECT unnest($ids))
ORDER BY genome_id, sequence_id, position
