-- The first-step matches that send out the second step: the best $rank on each stretch of one genome.
-- Where $crowd or more compete, the stretch is a repeat, and a match must also stand well above the crowd.
-- In:  matches(t, q, length, nats), on the genomes' axes; stretches $low to $high, of 256 bases each.
-- Out: t, q, length, nats.
WITH placed AS (
    SELECT t, q, length, nats, CASE WHEN NOT $on_query THEN t WHEN q < 0 THEN -q - length ELSE q END AS start
    FROM matches
    WHERE (start + length - 1) >> 8 >= $low AND start >> 8 < $high
), spread AS MATERIALIZED (
    SELECT * EXCLUDE (start),
           unnest(range(greatest(start >> 8, $low), least(((start + length - 1) >> 8) + 1, $high))) AS stretch
    FROM placed
), ranked AS (
    SELECT stretch, max(nats, $crowd) AS best FROM spread GROUP BY stretch
), bars AS (
    SELECT stretch, greatest(coalesce(best[$rank], 0), 2 * coalesce(best[$crowd], 0)) AS bar FROM ranked
)
SELECT DISTINCT t, q, length, nats
FROM spread JOIN bars USING (stretch)
WHERE nats >= bar
