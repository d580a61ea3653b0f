-- The matches of both steps that count, as merge_seeds.sql takes them.
-- In:  matches(t, q, length, nats, part), on the genomes' axes, where no match spans two sequences.
-- Out: pair, t, q, length, part, evalue.
SELECT 0::TINYINT AS pair, t, q, length, part, exp(ln($area) - nats) AS evalue
FROM matches
WHERE nats >= $least
