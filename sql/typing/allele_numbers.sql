-- A number for the allele of each chosen genome and locus, unless it has none, or two that differ.
-- In:  _alleles, _run_sequences, chosen(rank, genome), $run.
WITH calls AS NOT MATERIALIZED (
    SELECT c.rank::INTEGER AS genome, l.rank::INTEGER AS locus, allele, state
    FROM _alleles a
    JOIN chosen c USING (genome)
    JOIN _run_sequences l ON l.run = a.run AND l.sequence = a.locus
    WHERE a.run = $run AND allele IS NOT NULL
), numbers AS (
    SELECT allele, (row_number() OVER ())::INTEGER AS number FROM (SELECT DISTINCT allele FROM calls)
), mixed AS (
    SELECT genome, locus FROM calls WHERE state = 'twice' GROUP BY ALL HAVING min(allele) <> max(allele)
)
SELECT genome, locus, number FROM calls JOIN numbers USING (allele) ANTI JOIN mixed USING (genome, locus)
