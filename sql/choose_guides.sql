-- The first-step anchors that send out the second step: the best few on each stretch of one genome.
-- A repeat with a thousand copies then costs the second step no more than a gene does.
-- In:  anchors(pair, t, q, length, nats, evalue), on the genomes' axes; stretches $low to $high of 128 bases each.
-- Out: pair, t, q, length, nats, evalue.
WITH placed AS (
    SELECT pair, t, q, length, nats, evalue, CASE WHEN NOT $on_query THEN t WHEN q < 0 THEN -q - length ELSE q END AS start
    FROM anchors
    WHERE (start + length - 1) >> 7 >= $low AND start >> 7 < $high
), spread AS (
    SELECT * EXCLUDE (start),
           unnest(range(greatest(start >> 7, $low), least(((start + length - 1) >> 7) + 1, $high))) AS stretch
    FROM placed
), bars AS (
    SELECT stretch, max(nats, $rank)[-1] AS bar FROM spread GROUP BY stretch
)
SELECT DISTINCT pair, t, q, length, nats, evalue
FROM spread JOIN bars USING (stretch)
WHERE nats >= bar
