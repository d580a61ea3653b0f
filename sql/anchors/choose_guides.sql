-- The first-step matches that send out the second step: the best $rank on each stretch of one genome.
-- Where $crowd or more compete, the stretch is a repeat, and a match must also stand well above the crowd.
-- In:  matches(t, q, length, nats, t_origin, q_origin), on the genomes' axes. Stretches have 256 bases, start
--      anew at the origin of each sequence, and are named by their start: here those from $low to $high.
-- Out: t, q, length, nats.
WITH placed AS (
    SELECT t, q, length, nats, CASE WHEN NOT $on_query THEN t WHEN q < 0 THEN -q - length ELSE q END AS start,
           start - ((start - CASE WHEN $on_query THEN q_origin ELSE t_origin END) & 255) AS first
    FROM matches
    WHERE start + length > $low AND first < $high
), spread AS MATERIALIZED (
    FROM (SELECT t, q, length, nats, unnest(range(first, least(start + length, $high), 256)) AS stretch FROM placed)
    WHERE stretch >= $low
), ranked AS (
    SELECT stretch, max(nats, $crowd) AS best FROM spread GROUP BY stretch
), bars AS (
    SELECT stretch, greatest(coalesce(best[$rank], 0), 2 * coalesce(best[$crowd], 0)) AS bar
    FROM ranked
    WHERE best[1] >= bar OR $all
)
SELECT DISTINCT t, q, length, nats
FROM spread JOIN bars USING (stretch)
WHERE nats >= bar OR $all
