-- The seeds in each 2^$bits bases of the target, or in each part if that is NULL.
-- In:  seeds(t, part).
-- Out: bin, seeds.
SELECT CASE WHEN $bits::BIGINT IS NULL THEN part ELSE t >> $bits::BIGINT END AS bin, count(*) AS seeds
FROM seeds
GROUP BY bin
