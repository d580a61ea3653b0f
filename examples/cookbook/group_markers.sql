-- Markers that every genome of one group has, and no other genome: candidates for a diagnostic assay.
WITH chosen AS (
    SELECT unnest(string_split(coalesce(getvariable('genomes'), 'cow,dog'), ',')) AS genome
), carriers AS (
    SELECT DISTINCT key, genome, genome IN (FROM chosen) AS is_chosen FROM markers
)
SELECT marker_word(key) AS word
FROM carriers
GROUP BY key
HAVING bool_and(is_chosen) AND count(*) = (SELECT count(*) FROM chosen)
ORDER BY word
