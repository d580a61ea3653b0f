-- The HSPs of both steps that count, each once, as merge_seeds.sql takes them. For `aligning`, all guides and
-- all that was found from them count.
-- In:  first and found(t, q, length, nats, part), on the genomes' axes, where no HSP spans two sequences.
-- Out: pair, t, q, length, part, evalue.
SELECT 0::TINYINT AS pair, t, q, length, part, exp(ln($area) - max(nats)) AS evalue
FROM (
    SELECT t, q, length, nats, part FROM first WHERE nats >= $least
    UNION ALL
    SELECT t, q, length, nats, part FROM found WHERE nats >= $least OR $aligning
)
GROUP BY t, q, length, part
