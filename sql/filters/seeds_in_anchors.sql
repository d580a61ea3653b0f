-- The distinct seeds that make up the given anchors.
-- In:  seeds(pair, t, q, length), anchors(pair, t, q, length, ...).
-- Out: pair, t, q, length, and the other columns of each seed's anchor.
WITH distinct_seeds AS (
    SELECT pair, t, q, t - q AS diagonal, max(length) AS length FROM seeds GROUP BY pair, t, q
), placed AS (
    SELECT *, t - q AS diagonal FROM anchors
)
SELECT s.pair, s.t, s.q, s.length, a.* EXCLUDE (pair, t, q, length, diagonal)
FROM distinct_seeds s ASOF JOIN placed a ON s.pair = a.pair AND s.diagonal = a.diagonal AND s.t >= a.t
WHERE s.t < a.t + a.length
