-- The overlaps of features with the blocks of some genomes, and the chain that lifts each group of nested features.
-- That is the best chain among those that align nearly as much of the group as any does. So a paralog's chain,
-- in a run without nets, does not win by a few bases.
-- Both sides are copied into each bin of 4,096 bases that they touch, so that the join is on equal keys.
-- In:  saved_blocks, _chains, parts(owner, group, t, t_end), in which owners from $rows up are whole groups.
-- Out: genome, owner, t, q (on the axes), length, chosen (whether the piece is on its group's chain).
WITH blocks AS (
    SELECT genome, chain, score, t AS block_t, oriented_q AS block_q, length
    FROM saved_blocks JOIN (SELECT run, chain, score FROM _chains) USING (run, chain)
), pieces AS (
    SELECT genome, owner, "group", chain, score, greatest(t, block_t) AS low,
           least(t_end, block_t + length) - low AS size, block_q + low - block_t AS q
    FROM (SELECT *, unnest(range(t >> 12, ((t_end - 1) >> 12) + 1)) AS bin FROM parts)
    JOIN (SELECT *, unnest(range(block_t >> 12, ((block_t + length - 1) >> 12) + 1)) AS bin FROM blocks)
    USING (bin)
    -- A pair that shares several bins counts in the first.
    WHERE size > 0 AND low >> 12 = bin
), candidates AS (
    SELECT genome, "group", chain, score, sum(size) AS bases
    FROM pieces
    WHERE owner >= $rows
    GROUP BY genome, "group", chain, score
    QUALIFY bases >= 0.9 * max(bases) OVER (PARTITION BY genome, "group")
), choices AS (
    SELECT genome, "group", arg_min(chain, (-score, chain)) AS best FROM candidates GROUP BY ALL
)
SELECT genome, owner, low AS t, q, size AS length, chain = best AS chosen
FROM pieces JOIN choices USING (genome, "group")
