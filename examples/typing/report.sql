SELECT s.*, ST, nearest_ST, cluster, string_agg(query_seq, ' ' ORDER BY query_seq) AS genes
FROM read_csv('examples/typing/samples.csv', all_varchar = true) s
JOIN types t ON t.genome = isolate AND t.run = 'mlst'
JOIN read_csv('clusters.tsv', types = {'genome': 'VARCHAR'}) c ON c.genome = isolate
LEFT JOIN hits h ON h.genome = isolate AND h.run = 'genes'
GROUP BY ALL
ORDER BY isolate
