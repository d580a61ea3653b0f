-- The rows of `effects` or `gene_states` for some genomes, and a range of the reference's axis.
-- In:  $view, $run, $low, $high, samples(genome), origins(target_seq, origin).
SELECT v.* EXCLUDE (run)
FROM query_table($view) v SEMI JOIN samples USING (genome) JOIN origins USING (target_seq)
WHERE run = $run AND origin + target_start < $high AND origin + greatest(target_end, target_start + 1) > $low
ORDER BY genome, origin + target_start, transcript, target_end, v
