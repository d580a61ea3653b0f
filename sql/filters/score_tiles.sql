-- Geometric hashing (Ebel, Migliorelli and Stanke 2022): seeds into chunks, and chunks into tiles.
-- In:  seeds(pair, t, q, length, part), in positions within the pair; chunks(pair, tile, evalue);
--      target_sizes(id, size), query_sizes(id, size).
-- Out: pair, tile, part, seeds, density (equation 2 times lambda), and the E-value of the best chunk.
WITH distinct_seeds AS (
    SELECT pair, t, q, max(length) AS length, min(part) AS part FROM seeds GROUP BY pair, t, q
), seed_chunks AS (
    SELECT pair, sub_tile_of(t - q, $sub_tiles, $tile_size) AS sub_tile,
           (t + q + 2 * ((length + 1) // 2)) // $chunk_length AS chunk,   -- the paper counts midpoints
           count(*) AS n, min(part) AS part
    FROM distinct_seeds
    GROUP BY ALL
), scored AS (
    SELECT pair, floor_div(sub_tile, $sub_tiles) AS tile, min(part) AS part, sum(n)::BIGINT AS seeds,
           pnorm(n, $norm) AS norm
    FROM seed_chunks
    GROUP BY ALL
)
SELECT pair, tile, part, seeds, evalue,
       norm / ($sub_tiles * tile_length(tile, target.size, query.size, $tile_size, $chunk_length)) AS density
FROM scored
JOIN (SELECT pair, tile, min(evalue) AS evalue FROM chunks GROUP BY ALL) USING (pair, tile)
JOIN target_sizes target ON target.id = (pair >> 1) // $query_count
JOIN query_sizes query ON query.id = (pair >> 1) % $query_count
