-- The series that touch the range $low to $high of one genome, best first.
-- In:  series(series, t, q, t_end, q_end, score).
-- Out: series, and its forward interval there: start, stop.
SELECT series,
       CASE WHEN NOT $on_query THEN t WHEN q < 0 THEN -q_end ELSE q END AS start,
       CASE WHEN NOT $on_query THEN t_end WHEN q < 0 THEN -q ELSE q_end END AS stop
FROM series
WHERE start < $high AND stop > $low
ORDER BY score DESC, t, q, t_end, q_end
