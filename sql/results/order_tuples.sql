-- In and out: tuples(pair, t, target_id, ...), as in tuple_tiles.sql.
FROM tuples ORDER BY target_id, t, pair, length
