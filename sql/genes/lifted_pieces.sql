-- The overlaps of features with the blocks of some genomes, and the chain that lifts each group of nested features.
-- That is the best chain among those that align nearly as much of the group as any does. So a paralog's chain,
-- in a run without nets, does not win by a few bases.
-- Both sides are copied into each bin of 4,096 bases that they touch, so that the join is on equal keys.
-- In:  saved_blocks, _chains, _uncalled, _run_genomes,
--      parts(owner, group, t, t_end, lap), in which owners from $rows up are whole groups,
--      circles(origin, size). `lap` is the size of a circle for a part past its origin, and else 0.
-- Out: genome, owner, t, q (on the axes), length, chosen (whether the piece is on its group's chain), and its part's
--      lap, part_t and part_end. The pieces of a part are adjacent, in rising order.
WITH deletions AS (
    SELECT pair_run AS run, sequence AS target_seq, start, stop
    FROM _uncalled JOIN _run_genomes USING (run, genome)
    WHERE reason = 'deleted' AND pair_run IN (SELECT run FROM queries)
), usable AS (
    -- A chain within a deletion is of another copy of a repeat. Left-aligning may have moved the deletion a little.
    SELECT c.run, chain, score
    FROM (SELECT *, (target_start + target_end) // 2 AS middle FROM _chains SEMI JOIN queries USING (run)) c
    ASOF LEFT JOIN deletions d ON c.run = d.run AND c.target_seq = d.target_seq AND middle >= start
    WHERE (middle < stop AND target_end - target_start <= stop - start) IS NOT TRUE
), blocks AS (
    SELECT genome, chain, score, t AS block_t, oriented_q AS block_q, length, target_origin, query_origin, minus
    FROM saved_blocks JOIN usable USING (run, chain)
), circle_chains AS (
    SELECT genome, chain, target_origin, query_origin, minus, min(block_q) AS q, max(block_q + length) AS q_end,
           min(block_t - origin) AS from_origin, min(origin + size - block_t - length) AS to_origin
    FROM blocks JOIN circles ON origin = target_origin
    GROUP BY genome, chain, target_origin, query_origin, minus
), links AS (
    -- A chain that begins at a circle's origin continues one that ends there, if they also meet in the genome.
    SELECT genome, later.chain, min(earlier.chain) AS continued
    FROM (FROM circle_chains WHERE to_origin <= 1000) earlier
    JOIN (FROM circle_chains WHERE from_origin <= 1000) later USING (genome, target_origin, query_origin, minus)
    WHERE later.q - earlier.q_end BETWEEN 0 AND 1000
    GROUP BY ALL
), overlapping AS (
    SELECT genome, owner, "group", chain, score, greatest(t, block_t) AS low, lap, t AS part_t, t_end AS part_end,
           least(t_end, block_t + length) - low AS size, block_q + low - block_t AS q
    FROM (SELECT *, unnest(range(t >> 12, ((t_end - 1) >> 12) + 1)) AS bin FROM parts)
    JOIN (SELECT *, unnest(range(block_t >> 12, ((block_t + length - 1) >> 12) + 1)) AS bin FROM blocks)
    USING (bin)
    -- A pair that shares several bins counts in the first.
    WHERE size > 0 AND low >> 12 = bin
), pieces AS (
    SELECT *, if(lap = 0, chain, coalesce(continued, -1 - chain)) AS path FROM overlapping LEFT JOIN links USING (genome, chain)
), candidates AS (
    SELECT genome, "group", path, max(score) AS score, sum(size) AS bases
    FROM pieces
    WHERE owner >= $rows
    GROUP BY genome, "group", path
    QUALIFY bases >= 0.9 * max(bases) OVER (PARTITION BY genome, "group")
), choices AS (
    SELECT genome, "group", arg_min(path, (-score, path)) AS best FROM candidates GROUP BY ALL
)
SELECT genome, owner, low AS t, q, size AS length, path = best AS chosen, lap, part_t, part_end
FROM pieces JOIN choices USING (genome, "group")
ORDER BY genome, owner, lap, t
