-- The guides that touch the target range $low to $high, in the order in which a walk looks them up.
-- In and out: guides(pair, t, q, length, nats, evalue).
SELECT DISTINCT pair, t, q, length, nats, evalue
FROM guides
WHERE t < $high AND t + length > $low
ORDER BY t - q, t
