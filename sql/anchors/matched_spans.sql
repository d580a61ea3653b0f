-- Where the matches of $least nats lie on one genome.
-- In:  matches(t, q, length, nats), on the genomes' axes.
-- Out: start, stop: forward intervals, by start.
SELECT CASE WHEN NOT $on_query THEN t WHEN q < 0 THEN -q - length ELSE q END AS start, start + length AS stop
FROM matches
WHERE nats >= $least
ORDER BY start
