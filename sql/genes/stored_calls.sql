-- The inputs of holes.sql for some genomes of a run of `align`.
-- In:  the tables of the run, pending(run, genome, pair_run, sample), spans(sequence, origin).
CREATE OR REPLACE TEMPORARY VIEW called AS
SELECT sample, t, length(reference) AS deleted, allele, filter = 'PASS' AS passes
FROM _variants JOIN pending USING (run, genome);

CREATE OR REPLACE TEMPORARY VIEW not_called AS
SELECT sample, t, t_end, reason FROM _uncalled JOIN pending USING (run, genome);

CREATE OR REPLACE TEMPORARY VIEW aligned AS
SELECT sample, chain, origin, origin + target_start AS t, b.length, s.rank AS contig, s.length AS contig_length,
       query_start, strand = '-' AS minus
FROM _blocks b
JOIN pending ON pair_run = b.run
JOIN spans ON spans.sequence = target_seq
JOIN _run_sequences s ON s.run = b.run AND role = 'query' AND s.sequence = query_seq;
