-- The pieces of the genes that took a locus, each with what is known of that locus.
-- In:  genes(gene, winner, query_id, name, pieces, coverage, identity, exact, merit);
--      pieces(hit, gene, sequence, start, stop, minus, query_start, span).
-- Out: hit, whether it is the `longest` piece, and the locus's coverage, identity, exact, pieces, places and ties.
WITH tied AS (
    SELECT DISTINCT best.gene, other.query_id, other.name
    FROM genes other JOIN genes best ON best.gene = other.winner
    WHERE other.exact = best.exact AND other.merit = best.merit AND other.query_id <> best.query_id
), ties AS (
    SELECT gene, string_agg(name, ' ' ORDER BY query_id) AS ties FROM tied GROUP BY gene
), places AS (
    SELECT gene, first(hit ORDER BY span DESC, query_start) AS longest_hit,
           string_agg(format('{}:{}-{}({})', sequence, start + 1, stop, if(minus, '-', '+')), ' ' ORDER BY query_start) AS places
    FROM pieces
    GROUP BY gene
)
SELECT hit, hit = longest_hit AS longest, coverage AS locus_coverage, identity AS locus_identity, exact,
       genes.pieces, places, ties
FROM pieces JOIN genes USING (gene) JOIN places USING (gene) LEFT JOIN ties USING (gene)
ORDER BY hit
