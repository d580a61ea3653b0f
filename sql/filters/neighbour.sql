-- The neighbour filter (M4 of Ebel, Migliorelli and Stanke 2022). A seed stays if it and the seeds that
-- start within $reach on its diagonal, without overlapping it, number at least $neighbours.
-- In and out: seeds(pair, t, q, length, part).
WITH shared_diagonals AS MATERIALIZED (
    -- Most chance seeds are alone on their diagonal. They leave before the costly windows.
    SELECT hash(pair, t - q) AS mark FROM seeds GROUP BY mark HAVING count(*) >= $neighbours
), distinct_seeds AS (
    SELECT pair, t, t - q AS diagonal, max(length) AS length, min(part) AS part
    FROM seeds SEMI JOIN shared_diagonals ON mark = hash(pair, t - q)
    GROUP BY pair, t, diagonal
), counted AS (
    -- On the left: those that end before this one starts, less those that start out of reach.
    SELECT *,
           count(*) OVER (by_start RANGE BETWEEN length FOLLOWING AND $reach FOLLOWING) AS on_the_right,
           count(CASE WHEN length <= $reach THEN 1 END)
               OVER (by_end RANGE BETWEEN UNBOUNDED PRECEDING AND length PRECEDING)
           - count(CASE WHEN length <= $reach THEN 1 END)
               OVER (by_start RANGE BETWEEN UNBOUNDED PRECEDING AND $reach + 1 PRECEDING) AS on_the_left
    FROM distinct_seeds
    WINDOW by_start AS (PARTITION BY pair, diagonal ORDER BY t),
           by_end AS (PARTITION BY pair, diagonal ORDER BY t + length)
)
SELECT pair, t, t - diagonal AS q, length, part
FROM counted
WHERE 1 + on_the_left + on_the_right >= $neighbours
