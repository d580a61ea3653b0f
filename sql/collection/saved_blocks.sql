-- The view `saved_blocks`: the gapless blocks of some saved runs, on the axes of the target and of the queries.
-- In:  _blocks, targets(sequence, origin), queries(run, genome, sequence, origin, length).
-- Out: `q` is on the forward strand, and `oriented_q` as in model/genome.py.
CREATE TEMP VIEW saved_blocks AS
SELECT b.run, genome, chain, targets.origin AS target_origin, queries.origin AS query_origin,
       query_origin + queries.length AS query_limit, strand = '-' AS minus, b.length,
       target_origin + target_start AS t, query_origin + query_start AS q,
       if(minus, -q - b.length, q) AS oriented_q
FROM _blocks b
JOIN queries ON queries.run = b.run AND queries.sequence = query_seq
JOIN targets ON targets.sequence = target_seq
