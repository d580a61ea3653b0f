-- In:  matches(t, q, length, nats), some perhaps twice.
-- Out: bases and nats, their sums. Whole numbers add up the same in any order.
SELECT coalesce(sum(length), 0)::BIGINT AS bases, coalesce(sum(nats::BIGINT), 0)::BIGINT AS nats
FROM (SELECT length, max(nats) AS nats FROM matches GROUP BY t, q, length)
