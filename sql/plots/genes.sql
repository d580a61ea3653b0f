-- The genes of some genomes. Where an annotation has none, transcripts stand for them, or else coding sequences.
-- Input: members(member, number). Output: genome (the number), sequence, start, stop, strand (1, -1 or 0), name,
-- and id if that differs.

SELECT number AS genome, sequence, start, stop, (strand = '+')::INTEGER - (strand = '-')::INTEGER AS strand,
       coalesce(f.name, f.id, type) AS name, CASE WHEN f.id <> f.name THEN f.id ELSE '' END AS id
FROM (
    SELECT *, CASE WHEN type IN ('gene', 'pseudogene', 'ncRNA_gene', 'protein_coding_gene') THEN 1
                   WHEN type IN ('mRNA', 'transcript') THEN 2
                   WHEN type = 'CDS' THEN 3 END AS rank
    FROM features JOIN members ON member = genome
) f
QUALIFY rank = min(rank) OVER (PARTITION BY number)
ORDER BY number, 6, 7, 5
