-- Seeds whose spans overlap on one diagonal become one anchor.
-- In:  seeds(pair, t, q, length, part, evalue).
-- Out: the same columns, with the best E-value of each anchor's seeds.
-- Sorting is the cost, so two GROUP BYs keep most rows from the windows.
WITH shared_diagonals AS MATERIALIZED (
    -- Most chance seeds are alone on their diagonal. A collision of hashes only sends one the long way.
    SELECT hash(pair, t - q) AS mark FROM seeds GROUP BY mark HAVING count(*) > 1
), overlapping AS (
    -- Seeds that cover one base all overlap. Each names the roundest position in (t, t + length].
    SELECT pair, t - q AS diagonal, min(t) AS first, max(t + length) AS stop,
           min(part) AS part, min(evalue) AS evalue
    FROM seeds SEMI JOIN shared_diagonals ON mark = hash(pair, t - q)
    GROUP BY pair, diagonal, (t + length) & -(1::BIGINT << floor(log2(xor(t, t + length)))::BIGINT)
), reached AS (
    SELECT *, max(stop) OVER (PARTITION BY pair, diagonal ORDER BY first
                              ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS earlier_stop
    FROM overlapping
), placed AS (
    -- Groups that start together are peers of the frame, so it does not matter which came first above.
    SELECT *, max(CASE WHEN coalesce(earlier_stop <= first, true) THEN first END)
                  OVER (PARTITION BY pair, diagonal ORDER BY first) AS start
    FROM reached
)
SELECT pair, start AS t, start - diagonal AS q, max(stop) - start AS length,
       min(part) AS part, min(evalue) AS evalue
FROM placed
GROUP BY pair, diagonal, start
UNION ALL
SELECT pair, t, q, length, part, evalue FROM seeds ANTI JOIN shared_diagonals ON mark = hash(pair, t - q)
