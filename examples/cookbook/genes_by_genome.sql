-- A table of genes by genomes: the copies of each gene, or 0 where it is not present.
-- The file `summary` is the result of `seeddb search --summary`.
PIVOT read_csv(coalesce(getvariable('summary'), 'summary.tsv'),
               delim = '\t', quote = '', header = true, types = {query_seq: VARCHAR, genome: VARCHAR})
ON genome
USING max(copies)
GROUP BY query_seq
ORDER BY query_seq
