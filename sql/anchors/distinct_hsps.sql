-- An HSP that is among the best on both genomes counts once.
-- In and out: hsps(t, q, length, nats, pair, i, j).
SELECT DISTINCT t, q, length, nats, pair, i, j FROM hsps
