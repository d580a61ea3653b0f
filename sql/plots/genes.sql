-- The genes of a genome. Where its annotation has none, transcripts stand for them, or else coding sequences.
-- Input: $genome. Output: sequence, start, stop, strand (1, -1 or 0), name, and id if that differs.

WITH ranked AS (
    SELECT *, CASE WHEN type IN ('gene', 'pseudogene', 'ncRNA_gene', 'protein_coding_gene') THEN 1
                   WHEN type IN ('mRNA', 'transcript') THEN 2
                   WHEN type = 'CDS' THEN 3 END AS rank
    FROM features
    WHERE genome = $genome
)
SELECT sequence, start, stop, (strand = '+')::INTEGER - (strand = '-')::INTEGER AS strand,
       coalesce(ranked.name, ranked.id, type) AS name,
       CASE WHEN ranked.id <> ranked.name THEN ranked.id ELSE '' END AS id
FROM ranked
WHERE rank = (SELECT min(rank) FROM ranked)
