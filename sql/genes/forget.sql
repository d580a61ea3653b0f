-- Deletes the effects that no longer hold, so that they are predicted again.
-- In:  `annotation_changed`(genome_id), and `realigned`(run, genome).
DELETE FROM _genetic_codes WHERE genome_id NOT IN (SELECT id FROM _genomes);

DELETE FROM _transcripts
WHERE genome_id IN (FROM annotation_changed) OR genome_id NOT IN (SELECT id FROM _genomes);

DELETE FROM _predicted
WHERE (run, genome) IN (SELECT (run, genome) FROM realigned)
   OR (run, genome) NOT IN (SELECT (run, genome) FROM _run_genomes)
   OR genome_id NOT IN (SELECT genome_id FROM _transcripts);
