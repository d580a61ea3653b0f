-- How much work each part is.
-- In:  rows(part, weight).
-- Out: part, weight.
SELECT part, sum(weight)::BIGINT AS weight FROM rows GROUP BY part
