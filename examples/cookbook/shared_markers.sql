-- The number of markers that each pair of genomes shares.
-- In close genomes most markers have the same carriers, so those are counted together before pairs are made.
WITH carriers AS (
    SELECT list_sort(list(DISTINCT genome)) AS genomes FROM markers GROUP BY key
), counted AS (
    SELECT genomes, count(*) AS markers FROM carriers GROUP BY genomes
), firsts AS (
    SELECT genomes, markers, unnest(genomes) AS genome, generate_subscripts(genomes, 1) AS rank FROM counted
)
SELECT genome, other, sum(markers)::BIGINT AS shared
FROM (SELECT genome, unnest(genomes[rank + 1:]) AS other, markers FROM firsts)
GROUP BY genome, other
ORDER BY genome, other
