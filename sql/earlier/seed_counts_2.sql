-- The rows of `_seed_counts`, from an index of format 2. That counts the seeds of a set of genomes together,
-- so the first genome of a set stands for all.
SELECT pattern_id, genome_id, CASE WHEN genome_id = min(genome_id) OVER (PARTITION BY set_id) THEN seeds ELSE 0 END AS seeds
FROM _stored._seed_sets JOIN _stored._set_members ON set_id = id
