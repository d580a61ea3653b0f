-- The blocks of one saved pair, with the chains numbered from the best on. In: saved_blocks, _chains.
SELECT t, oriented_q, length, dense_rank() OVER (ORDER BY score DESC, chain) AS rank
FROM saved_blocks JOIN (SELECT run, chain, score FROM _chains) USING (run, chain)
