-- The matches of both steps that count, each once, as merge_seeds.sql takes them. If they are only `proposing`
-- to the aligner, all guides and all that was found from them count. Otherwise lone_anchors.sql takes its share.
-- In:  first and found(t, q, length, nats, part), on the genomes' axes, where no match spans two sequences.
-- Out: pair, t, q, length, part, evalue.
SELECT 0::TINYINT AS pair, t, q, length, part, exp(ln($area) - max(nats)) AS evalue
FROM (
    SELECT t, q, length, nats, part FROM first
    WHERE nats >= $least AND ($proposing OR t - q IN (SELECT t - q FROM found))
    UNION ALL
    SELECT t, q, length, nats, part FROM found WHERE nats >= $least OR $proposing
)
GROUP BY t, q, length, part
