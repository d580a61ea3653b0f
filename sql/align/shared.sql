-- A fill can run along another alignment. The lesser of the two gives up the stretch that they share.
--
-- Input:  paths(path, t, q, length, query_length, score, blocks); blocks is t, q, length, t, q, ...
-- Output: path, and an oriented query interval [low, high) that it keeps, sorted by path

WITH blocks AS (
    SELECT path, unnest(blocks[1:-1:3]) AS t, unnest(blocks[2:-1:3]) AS low, unnest(blocks[3:-1:3]) AS size
    FROM paths
), boxes AS (
    SELECT path, t - low AS diagonal, low, low + size AS high,
           unnest(range(t // $box_size, (t + size - 1) // $box_size + 1)) AS box
    FROM blocks
), shared AS (
    SELECT own.path, other.path AS rival,
           greatest(own.low, other.low) AS low, least(own.high, other.high) AS high
    FROM boxes AS own JOIN boxes AS other USING (diagonal, box)
    WHERE own.path <> other.path AND own.low < other.high AND other.low < own.high
), ranked AS (
    SELECT path, q, q + query_length AS q_end,
           row_number() OVER (ORDER BY score DESC, t, q, length, query_length) AS rank
    FROM paths
), lost AS (
    SELECT own.path, min(low) AS low, max(high) AS high
    FROM shared
    JOIN ranked AS own USING (path)
    JOIN ranked AS other ON other.path = rival
    WHERE other.rank < own.rank
    GROUP BY own.path
)
SELECT path, q AS low, coalesce(lost.low, q_end) AS high FROM ranked LEFT JOIN lost USING (path)
UNION ALL
SELECT path, lost.high, q_end FROM ranked JOIN lost USING (path)
ORDER BY path
