-- The pieces of each genome near a range of the reference. A piece is a series of blocks that are neighbours
-- in both genomes, on one strand, with gaps of at most $longest_gap.
--
-- In: saved_blocks, paralogous(run, chain), and the range [$start, $stop) of the reference.
-- Out: a row for each piece, in order of genome and reference. `free_left` and `free_right` count the bases
-- beside it, on the forward strand, that are nearer to it than to another block, up to $longest_gap / 2.
WITH placed AS NOT MATERIALIZED (FROM saved_blocks ANTI JOIN paralogous USING (run, chain)),
-- A block elsewhere on the reference may hold the bases next to one in the range.
reach AS (
    SELECT query_origin, min(q) - $longest_gap AS low, max(q + length) + $longest_gap AS high
    FROM placed WHERE t < $stop AND t + length > $start GROUP BY query_origin
),
by_query AS (
    SELECT placed.*, row_number() OVER along AS rank,
           q - lag(q + length) OVER along AS gap_left, lead(q) OVER along - (q + length) AS gap_right
    FROM placed JOIN reach USING (query_origin)
    WHERE q <= high AND q + length >= low
    WINDOW along AS (PARTITION BY query_origin ORDER BY q)
),
by_target AS (
    SELECT *, coalesce(
        lag(query_origin) OVER along = query_origin AND lag(target_origin) OVER along = target_origin
        AND lag(minus) OVER along = minus
        AND rank - lag(rank) OVER along = CASE WHEN minus THEN -1 ELSE 1 END
        AND t - lag(t + length) OVER along <= $longest_gap
        AND CASE WHEN minus THEN gap_right ELSE gap_left END <= $longest_gap,
        false
    ) AS continues
    FROM by_query WHERE t < $stop AND t + length > $start
    WINDOW along AS (PARTITION BY genome ORDER BY t)
),
numbered AS (
    SELECT *, count_if(NOT continues) OVER (PARTITION BY genome ORDER BY t ROWS UNBOUNDED PRECEDING) AS piece
    FROM by_target
)
SELECT genome, min(t) AS t, max(t + length) AS t_end, min(q) AS q, max(q + length) AS q_end,
       any_value(minus) AS minus,
       -- Of an odd gap, the block on its right gets the greater half.
       arg_min(least(coalesce((gap_left + 1) // 2, q - query_origin), $longest_gap // 2), q) AS free_left,
       arg_max(least(coalesce(gap_right // 2, query_limit - q - length), $longest_gap // 2), q) AS free_right
FROM numbered
GROUP BY genome, piece
ORDER BY genome, min(t)
