-- Hits by genome and position, which is a fixed order.
-- In and out: hits(target_id, target_start, query_id, minus, query_start, length, query_length, score, ...).
FROM hits ORDER BY target_id, target_start, query_id, minus, query_start, length, query_length, score
