-- The HSPs of the chunks that passed, where more than one lies in the chunk.
-- In:  hsps(pair, t, q, length, nats), in positions within the pair; significant(pair, sub_tile, chunk, evalue).
-- Out: pair, t, q, length, nats, and the chunk's evalue.
SELECT pair, t, q, length, nats, evalue
FROM (
    SELECT DISTINCT pair, t, q, length, nats, sub_tile_of(t - q, $sub_tiles, $tile_size) AS sub_tile,
           (t + q) // $chunk_length AS chunk
    FROM hsps
)
JOIN significant USING (pair, sub_tile, chunk)
QUALIFY count(*) OVER (PARTITION BY pair, sub_tile, chunk) > 1
