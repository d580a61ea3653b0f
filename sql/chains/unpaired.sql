-- What two nets have left, in the order of `synteny.best_first`.
-- In and out: rows(score, synteny, t, q, ...).
FROM rows ORDER BY score::DOUBLE * synteny DESC, t, q
