-- Of the stretches of 128 query bases that hold a seed, the share with only seeds of keys that were sampled.
-- In:  seeds(q, sampled).
-- Out: share.
SELECT avg(sampled::INTEGER) AS share
FROM (SELECT bool_and(sampled) AS sampled FROM seeds GROUP BY abs(q) >> 7)
