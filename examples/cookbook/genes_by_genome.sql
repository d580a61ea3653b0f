-- A table of genes by genomes: the copies of each gene that is at least 80% covered, at 70% identity or more.
-- summary.tsv is the result of `seeddb search --summary`.
PIVOT read_csv('summary.tsv', delim = '\t', quote = '', header = true,
               types = {query_seq: VARCHAR, genome: VARCHAR, identity: DOUBLE})
ON genome
USING max(CASE WHEN coverage >= 0.8 AND identity >= 0.7 THEN copies ELSE 0 END)
GROUP BY query_seq
ORDER BY query_seq
