-- The significant matches of the first step on diagonals where nothing else was found. In repeats these are
-- nearly all. They overlap nothing, and so are anchors as they stand.
-- In:  first(t, q, length, matches, score, nats), found(t, q), on the genomes' axes.
-- Out: t, q, length, matches, score, evalue.
SELECT t, q, length, matches, score, exp(ln($area) - nats) AS evalue
FROM first ANTI JOIN found ON first.t - first.q = found.t - found.q
WHERE nats >= $least
