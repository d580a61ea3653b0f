-- A row for each locus and chosen genome, by locus: the call, and the name of the allele if there is just one.
-- In:  alleles, _run_sequences, chosen(rank, genome), $run.
WITH calls AS (
    SELECT l.rank AS locus, c.rank AS genome, "call", allele, state, allele <> nearest AS is_new, nearest
    FROM alleles a
    JOIN chosen c USING (genome)
    JOIN _run_sequences l ON l.run = a.run AND l.sequence = a.locus
    WHERE a.run = $run
), cells AS (
    SELECT locus, genome, "call", allele FROM calls WHERE state <> 'twice'
    UNION ALL
    SELECT locus, genome, string_agg("call", ',' ORDER BY is_new, length(nearest), nearest),
           CASE WHEN min(allele) = max(allele) THEN min(allele) END
    FROM calls WHERE state = 'twice'
    GROUP BY locus, genome
)
SELECT "call", coalesce(allele, '-') AS allele FROM cells ORDER BY locus, genome
