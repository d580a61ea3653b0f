-- In:  matches(length).
-- Out: bases, their sum.
SELECT coalesce(sum(length), 0)::BIGINT AS bases FROM matches
