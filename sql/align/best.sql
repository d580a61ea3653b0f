-- Gives each stretch of the query to the best alignment that spans it.
--
-- Input:  paths(path, t, q, length, query_length, score)
-- Output: path, and an oriented query interval [low, high) that it keeps, sorted by path

WITH ranked AS (
    SELECT path, q, row_number() OVER (ORDER BY score DESC, t, q, length, query_length) AS rank,
           CASE WHEN q < 0 THEN -q - query_length ELSE q END AS span_start,
           span_start + query_length AS span_end
    FROM paths
), edges AS (
    -- Between one edge and the next, the same alignments compete.
    SELECT position, row_number() OVER along AS edge, lead(position) OVER along AS next_position
    FROM (SELECT span_start AS position FROM ranked UNION SELECT span_end FROM ranked)
    WINDOW along AS (ORDER BY position)
), bids AS (
    SELECT rank, unnest(range(opening.edge, closing.edge)) AS edge
    FROM ranked
    JOIN edges AS opening ON opening.position = span_start
    JOIN edges AS closing ON closing.position = span_end
), won AS (
    SELECT edge, min(rank) AS rank FROM bids GROUP BY edge
), runs AS (
    SELECT *, edge - row_number() OVER (PARTITION BY rank ORDER BY edge) AS run FROM won
), stretches AS (
    SELECT rank, min(position) AS low, max(next_position) AS high
    FROM runs JOIN edges USING (edge)
    GROUP BY rank, run
)
SELECT path,
       CASE WHEN q < 0 THEN -high ELSE low END AS low,
       CASE WHEN q < 0 THEN -low ELSE high END AS high
FROM stretches JOIN ranked USING (rank)
ORDER BY path
