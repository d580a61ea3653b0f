-- The neighbour filter (M4 of Ebel, Migliorelli and Stanke 2022). A seed stays if it and the seeds that
-- start within $reach on its diagonal, without overlapping it, number at least $neighbours.
-- In and out: seeds(pair, t, q, length, part).
WITH distinct_seeds AS (
    SELECT pair, t, q, max(length) AS length, min(part) AS part FROM seeds GROUP BY pair, t, q
), crowded AS (
    -- Most chance seeds are alone. They leave before the costlier windows.
    FROM distinct_seeds
    QUALIFY count(*) OVER (PARTITION BY pair, t - q ORDER BY t RANGE BETWEEN $reach PRECEDING AND $reach FOLLOWING) >= $neighbours
), counted AS (
    -- On the left: those that end before this one starts, less those that start out of reach.
    SELECT *,
           count(*) OVER (by_start RANGE BETWEEN length FOLLOWING AND $reach FOLLOWING) AS on_the_right,
           count(*) FILTER (length <= $reach) OVER (by_end RANGE BETWEEN UNBOUNDED PRECEDING AND length PRECEDING)
           - count(*) FILTER (length <= $reach) OVER (by_start RANGE BETWEEN UNBOUNDED PRECEDING AND $reach + 1 PRECEDING) AS on_the_left
    FROM distinct_seeds
    WHERE (pair, t - q) IN (SELECT pair, t - q FROM crowded)
    WINDOW by_start AS (PARTITION BY pair, t - q ORDER BY t),
           by_end AS (PARTITION BY pair, t - q ORDER BY t + length)
)
SELECT pair, t, q, length, part
FROM counted
WHERE 1 + on_the_left + on_the_right >= $neighbours
