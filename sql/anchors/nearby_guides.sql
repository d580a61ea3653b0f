-- The guides that touch the target range $low to $high, in the order in which a walk looks them up.
-- In and out: guides(t, q, length, nats).
SELECT DISTINCT t, q, length, nats
FROM guides
WHERE t < $high AND t + length > $low
ORDER BY t - q, t
