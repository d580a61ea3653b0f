-- The saved hits of some genomes, in the order of `search`: by genome and place with $best, and else by query.
-- In:  _hits, _run_sequences, chosen(id, first_id): the genomes, each with the number of its first sequence; $run.
SELECT h.* EXCLUDE (run), first_id + s.id AS target_id, q.rank AS query_id, strand = '-' AS minus,
       query_end - query_start AS query_length
FROM _hits h
JOIN _genomes g ON g.name = genome
JOIN chosen c ON c.id = g.id
JOIN _sequences s ON s.genome_id = g.id AND s.name = target_seq
JOIN _run_sequences q ON q.run = h.run AND q.sequence = query_seq
WHERE h.run = $run
ORDER BY if($best, 0, query_id), if($best, 0, score) DESC, target_id, target_start, query_id, strand, query_start, cigar
