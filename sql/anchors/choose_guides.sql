-- The first-step HSPs that send out the second step: the best $rank on each stretch of one genome.
-- Where $copies or more compete, the stretch is a repeat, and an HSP needs twice the nats of the last of those.
-- In:  hsps(t, q, length, nats, t_origin, q_origin), on the genomes' axes. Stretches have 256 bases, start
--      anew at the origin of each sequence, and are named by their start: here those from $low to $high.
-- Out: t, q, length, nats.
WITH placed AS (
    SELECT t, q, length, nats, CASE WHEN NOT $on_query THEN t WHEN q < 0 THEN -q - length ELSE q END AS start,
           start - ((start - CASE WHEN $on_query THEN q_origin ELSE t_origin END) & 255) AS first
    FROM hsps
    WHERE start + length > $low AND first < $high
), spread AS MATERIALIZED (
    FROM (SELECT t, q, length, nats, unnest(range(first, least(start + length, $high), 256)) AS stretch FROM placed)
    WHERE stretch >= $low
), ranked AS (
    SELECT stretch, max(nats, $copies) AS best FROM spread GROUP BY stretch
), thresholds AS (
    SELECT stretch, greatest(coalesce(best[$rank], 0), 2 * coalesce(best[$copies], 0)) AS least_nats
    FROM ranked
    WHERE best[1] >= least_nats OR $all
)
SELECT DISTINCT t, q, length, nats
FROM spread JOIN thresholds USING (stretch)
WHERE nats >= least_nats OR $all
