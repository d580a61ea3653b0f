-- The overlaps of features with the blocks of a run, and the chain that lifts each group of nested features.
-- That is the best chain among those that align nearly as much of the group as any does. So a paralog's chain,
-- in a run without nets, does not win by a few bases.
-- Both sides are copied into each bin of 4,096 bases that they touch, so that the join is on equal keys.
-- In:  _blocks, _chains, $run, targets and queries (sequence, origin: its start on the axis),
--      parts(owner, group, t, t_end), in which owners from $rows up are whole groups.
-- Out: owner, t, q (on the axes), length, chosen (whether the piece is on its group's chain).
WITH placed_blocks AS (
    SELECT chain, targets.origin + target_start AS block_t, length,
           if(strand = '+', queries.origin + query_start, -queries.origin - query_start - length) AS block_q
    FROM _blocks
    JOIN targets ON targets.sequence = target_seq
    JOIN queries ON queries.sequence = query_seq
    WHERE run = $run
), pieces AS (
    SELECT owner, "group", chain, greatest(t, block_t) AS low, least(t_end, block_t + length) - low AS size,
           block_q + low - block_t AS q
    FROM (SELECT *, unnest(range(t >> 12, ((t_end - 1) >> 12) + 1)) AS bin FROM parts)
    JOIN (SELECT *, unnest(range(block_t >> 12, ((block_t + length - 1) >> 12) + 1)) AS bin FROM placed_blocks)
    USING (bin)
    -- A pair that shares several bins counts in the first.
    WHERE size > 0 AND low >> 12 = bin
), candidates AS (
    SELECT "group", chain, sum(size) AS bases
    FROM pieces
    WHERE owner >= $rows
    GROUP BY "group", chain
    QUALIFY bases >= 0.9 * max(bases) OVER (PARTITION BY "group")
), choices AS (
    SELECT "group", arg_min(chain, (-score, chain)) AS best
    FROM candidates JOIN (SELECT chain, score FROM _chains WHERE run = $run) USING (chain)
    GROUP BY "group"
)
SELECT owner, low AS t, q, size AS length, chain = best AS chosen
FROM pieces JOIN choices USING ("group")
