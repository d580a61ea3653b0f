-- Geometric hashing in more dimensions. A tile is a choice of sequences and strands, and of a stripe of
-- $tile_size diagonals against each other genome. Each stripe is cut into $divisions, and the tile into
-- chunks along the target.
-- In:  seeds(pair, t, length) and anchors(pair, t, length, surprise, ...). With $others other genomes, the
--      list `pair` holds the sequence pair of the target with each, and then the diagonal against each;
--      sizes(member, pair, target_size, size) has the lengths of those sequences.
-- Out: the anchors of the tiles that are kept, with the tile's score and E-value, and whether each is its
--      tile's first.
WITH distinct_seeds AS (
    SELECT pair, t, max(length) AS length FROM seeds GROUP BY pair, t
), seed_chunks AS (
    SELECT tuple_cell(pair, $others, $divisions, $tile_size) AS sub_tile,
           (2 * t + length) // $chunk_length AS chunk,
           tuple_cell(pair, $others, 1, $tile_size) AS tile, count(*) AS n
    FROM distinct_seeds
    GROUP BY ALL
), norms AS MATERIALIZED (
    SELECT tile, pnorm(n, $norm) AS norm FROM seed_chunks GROUP BY tile
), extents AS (
    -- The last target position that the tile reaches.
    SELECT tile, min(least(target_size, size + (tile[$others + member] + 1) * $tile_size - 1)) AS extent
    FROM (SELECT tile, unnest(range(1, $others + 1)) AS member, unnest(tile[:$others]) AS pair FROM norms)
    JOIN sizes USING (member, pair)
    GROUP BY tile
), members AS MATERIALIZED (
    SELECT * EXCLUDE (evalue), tuple_cell(pair, $others, $divisions, $tile_size) AS sub_tile,
           2 * t // $chunk_length AS chunk, tuple_cell(pair, $others, 1, $tile_size) AS tile
    FROM anchors
), by_target AS (
    -- As in judge_chunks.sql. Copies of a repeat in the target share a spot in every other genome.
    SELECT tile, sub_tile, chunk,
           max({'surprise': coalesce(surprise, -1), 'spot': spot_of(t - pair[-1], length)}) AS best
    FROM members
    GROUP BY tile, sub_tile, chunk, spot_of(t, length)
), by_both AS (
    SELECT tile, sub_tile, chunk, nullif(max(best.surprise), -1) AS surprise
    FROM by_target
    GROUP BY tile, sub_tile, chunk, best.spot
), chunks AS MATERIALIZED (
    SELECT tile, sub_tile, chunk, exp(chunk_log_evalue(surprise, $rate, $chunks)) AS chunk_evalue
    FROM by_both
    GROUP BY ALL
), tiles AS (
    SELECT tile, evalue,
           norm / ($lambda * pow($divisions, $others) * (2 * extent // $chunk_length + 1)) AS score
    FROM norms
    JOIN extents USING (tile)
    JOIN (SELECT tile, min(chunk_evalue) AS evalue FROM chunks GROUP BY tile) USING (tile)
    WHERE coalesce(score >= $threshold::DOUBLE, evalue <= $evalue)
), kept AS (
    SELECT pair, t, length, part, score, evalue, tile
    FROM members JOIN tiles USING (tile) JOIN chunks USING (tile, sub_tile, chunk)
    WINDOW along AS (PARTITION BY tile ORDER BY t)
    QUALIFY $threshold::DOUBLE IS NOT NULL
         OR t - max(CASE WHEN chunk_evalue <= $evalue THEN t + length END) OVER along <= $reach
         OR min(CASE WHEN chunk_evalue <= $evalue THEN t END)
                OVER (along RANGE BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING) - (t + length) <= $reach
)
SELECT * EXCLUDE (tile), t AS q, row_number() OVER (PARTITION BY tile) = 1 AS first FROM kept
