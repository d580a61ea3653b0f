-- What is new in one genome: the stretches whose fragments no other genome of the index has, the longest first.
-- A stretch of one or two fragments is usually a substitution or a contig's end, and a long one is new sequence.
WITH chosen AS (
    SELECT coalesce(getvariable('genome'), 'b1') AS genome
), novel AS (
    SELECT sequence, start, stop, start IS DISTINCT FROM lag(stop) OVER (PARTITION BY sequence ORDER BY start) AS opens
    FROM (FROM fragments SEMI JOIN chosen USING (genome))
    ANTI JOIN (FROM fragments ANTI JOIN chosen USING (genome)) USING (fragment)
), numbered AS (
    SELECT *, count_if(opens) OVER (PARTITION BY sequence ORDER BY start) AS stretch FROM novel
)
SELECT sequence, min(start) AS start, max(stop) AS stop, max(stop) - min(start) AS length, count(*) AS fragments
FROM numbered
GROUP BY sequence, stretch
ORDER BY length DESC, sequence, start
