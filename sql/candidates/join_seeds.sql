-- The candidates of one pattern, one strand and one range of keys: a hash join.
-- In:  target_seeds(bucket, position), query_seeds(bucket, position), in forward positions on the axes.
--      A bucket is a key that both genomes have, or one sampled pair of a key beyond the cap.
-- Out: t, and q, which is oriented: on the minus strand it is minus the window's end.
SELECT target_seeds.position AS t,
       CASE WHEN $minus THEN -query_seeds.position - $span ELSE query_seeds.position END AS q
FROM target_seeds JOIN query_seeds USING (bucket)
WHERE NOT $skip_trivial OR target_seeds.position <> query_seeds.position
