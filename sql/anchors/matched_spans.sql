-- The stretches of one genome that HSPs of $least nats cover.
-- In:  hsps(t, q, length, nats), on the genomes' axes.
-- Out: start, stop: forward intervals that do not overlap, in order.
WITH spans AS (
    SELECT CASE WHEN NOT $on_query THEN t WHEN q < 0 THEN -q - length ELSE q END AS start, start + length AS stop
    FROM hsps
    WHERE nats >= $least
), reached AS (
    SELECT *, max(stop) OVER (ORDER BY start, stop ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS earlier
    FROM spans
)
SELECT greatest(start, earlier) AS start, stop
FROM reached
WHERE stop > coalesce(earlier, 0)
ORDER BY stop
