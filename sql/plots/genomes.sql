-- The summary of each genome in a run of `align`. The reference has NULL.
-- Input: $run, members(genome, number). Output, by number: name, coverage, substitutions, indels, rearrangements.

SELECT genome AS name, target_coverage AS coverage, substitutions, indels, rearrangements
FROM members LEFT JOIN (FROM run_genomes WHERE run = $run) USING (genome)
ORDER BY number
