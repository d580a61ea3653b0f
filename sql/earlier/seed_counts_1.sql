-- The rows of `_seed_counts`, from an index of format 1.
SELECT pattern_id, genome_id, seeds FROM _stored._seed_sets
