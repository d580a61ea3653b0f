-- The rows for `_new_alleles`.
-- In:  copies(locus, bases), loci(rank, name).
SELECT name AS locus, md5(bases) AS allele, bases
FROM (SELECT DISTINCT locus, bases FROM copies WHERE bases IS NOT NULL) JOIN loci ON rank = locus
ORDER BY rank, allele
