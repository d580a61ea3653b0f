-- Of the result of sorted_blocks.sql in the file $path, the blocks that overlap the range [$start, $stop).
SELECT genome, t, q, t_end - t AS length
FROM read_parquet($path, hive_partitioning = false)
WHERE t < $stop AND t_end > $start
ORDER BY genome, t
