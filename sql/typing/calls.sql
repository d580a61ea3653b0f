-- The rows for `_alleles`: each whole copy of a locus, or else its largest part, or else that it is missing.
-- In:  copies(genome, locus, allele, nearest, sequence, origin, start, stop, minus, identity, coverage, bases),
--      with `bases` only for a new allele; genomes(rank, name); loci(rank, name).
-- Out: by genome and locus. One row of each `leads`. It is `known` if all copies are one allele of the scheme.
WITH named AS (
    SELECT * EXCLUDE (bases), bases IS NOT NULL AS is_new,
           CASE WHEN is_new THEN md5(bases) WHEN identity = 1 AND coverage = 1 THEN nearest END AS allele_name
    FROM copies
), counted AS (
    SELECT *, count(allele_name) OVER cell AS wholes,
           min(allele_name) OVER cell = max(allele_name) OVER cell AS agree,
           row_number() OVER (cell ORDER BY allele_name IS NULL, is_new, coverage DESC, allele, start) AS place
    FROM named
    WINDOW cell AS (PARTITION BY genome, locus)
    QUALIFY allele_name IS NOT NULL OR place = 1
)
SELECT g.name AS genome, l.name AS locus, allele_name AS allele,
       CASE WHEN place IS NULL THEN 'missing' WHEN wholes = 0 THEN 'partial' WHEN wholes > 1 THEN 'twice'
            WHEN is_new THEN 'new' ELSE 'exact' END AS state,
       nearest, identity, coverage, sequence, start - origin AS start, stop - origin AS stop,
       CASE WHEN minus THEN '-' WHEN NOT minus THEN '+' END AS strand,
       c.allele AS nearest_id, coalesce(place, 1) = 1 AS leads, coalesce(agree AND NOT is_new, false) AS known
FROM genomes g
CROSS JOIN loci l
LEFT JOIN counted c ON c.genome = g.rank AND c.locus = l.rank
ORDER BY g.rank, l.rank, place
