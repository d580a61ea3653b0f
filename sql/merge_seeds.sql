-- Seeds whose spans overlap on one diagonal become one anchor.
-- In:  seeds(pair, t, q, length, part, evalue).
-- Out: the same columns, with the best E-value of each anchor's seeds.
WITH reached AS (
    SELECT pair, t, t - q AS diagonal, length, part, evalue,
           max(t + length) OVER (PARTITION BY pair, t - q ORDER BY t ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS earlier_end
    FROM seeds
), placed AS (
    -- Seeds that start together are peers of the frame, so it does not matter which came first above.
    SELECT *, max(t) FILTER (earlier_end IS NULL OR earlier_end <= t) OVER (PARTITION BY pair, diagonal ORDER BY t) AS start
    FROM reached
)
SELECT pair, start AS t, start - diagonal AS q, max(t + length) - start AS length, min(part) AS part, min(evalue) AS evalue
FROM placed
GROUP BY pair, diagonal, start
