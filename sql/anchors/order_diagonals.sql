-- The first seed of each bin of 2^$bits bases on a diagonal. Those of one diagonal come together, so that
-- one extension serves all that it covers.
-- In:  seeds(t, q, pair, sampled).
-- Out: t, q, and whether the bin was seeded only by keys that the cap sampled.
SELECT min(t) AS t, min(q) AS q, bool_and(sampled) AS sampled
FROM seeds
GROUP BY pair, t - q, t >> $bits
ORDER BY min(t) - min(q), min(t)
