-- The stored states of some transcripts in some genomes, but for `identical`, and unless $changed for `changed`.
-- Input: queries(run, genome), wanted(number), $most rows. Output: number, genome, state.

SELECT number, chosen.genome, state
FROM _gene_states SEMI JOIN wanted USING (number) JOIN _run_genomes USING (run, genome)
JOIN (SELECT DISTINCT run, genome FROM queries) chosen ON chosen.run = pair_run
WHERE state <> 'changed' OR $changed = 1
LIMIT $most
