-- Tiles for the anchors of the two-step search, each anchor counting as a seed.
-- In:  anchors(pair, i, j, length, evalue, part), i and j being positions within the pair;
--      target_sizes and query_sizes(id, size).
-- Out: pair, tile, part, seeds, density (equation 2 times lambda), and the E-value of the best anchor.
WITH chunks AS (
    SELECT pair, floor_div((i - j) * $sub_tiles, $tile_size) AS sub_tile,
           (i + j + 2 * ((length + 1) // 2)) // $chunk_length AS chunk,
           count(*) AS n, min(evalue) AS evalue, min(part) AS part
    FROM anchors
    GROUP BY ALL
), tiles AS (
    SELECT pair, floor_div(sub_tile, $sub_tiles) AS tile, min(part) AS part, sum(n)::BIGINT AS seeds,
           min(evalue) AS evalue, pnorm(n, $norm) AS norm
    FROM chunks
    GROUP BY ALL
)
SELECT pair, tile, part, seeds, evalue,
       norm / ($sub_tiles * tile_length(tile, target.size, query.size, $tile_size, $chunk_length)) AS density
FROM tiles
JOIN target_sizes target ON target.id = (pair >> 1) // $query_count
JOIN query_sizes query ON query.id = (pair >> 1) % $query_count
