-- The guides that touch the target range $low to $high, in the order in which a walk looks them up.
-- In and out: guides(t, q, length, nats).
SELECT t, q, length, max(nats) AS nats
FROM guides
WHERE t < $high AND t + length > $low
GROUP BY t, q, length
ORDER BY t - q, t
