-- Hits by query, best first. Equal scores go by genome and position.
-- In and out: hits(query_id, score, target_id, target_start, query_start, minus, length, query_length, ...).
FROM hits ORDER BY query_id, score DESC, target_id, target_start, minus, query_start, length, query_length
