-- The markers of the genomes $ids. The index has those of each genome in order.
-- Out: genome_id, key.
SELECT genome_id, key FROM _markers
WHERE genome_id BETWEEN list_min($ids) AND list_max($ids) AND list_contains($ids, genome_id)
