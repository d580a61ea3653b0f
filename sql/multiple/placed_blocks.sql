-- The view `placed`, which the other queries here read: the blocks of the pairwise alignments, on one axis on
-- which all genomes lie end to end.
--
-- In: sequences(run, genome, name, start, length), the reference being genome 0 and `start` a position on that
-- axis; paralogous(run, chain). Out: `q` is on the forward strand, and `oriented_q` as in model/genome.py.
CREATE TEMP VIEW placed AS
SELECT query.genome, query.start AS query_origin, query.start + query.length AS query_limit,
       target.start AS target_origin, b.strand = '-' AS minus, b.length,
       target.start + b.target_start AS t, query.start + b.query_start AS q,
       CASE WHEN minus THEN -q - b.length ELSE q END AS oriented_q
FROM _blocks b
ANTI JOIN paralogous USING (run, chain)
JOIN sequences query ON query.run = b.run AND query.name = b.query_seq
JOIN sequences target ON target.genome = 0 AND target.name = b.target_seq
