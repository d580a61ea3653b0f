-- Each chain of pieces as one gene, best first. A base of the query that two pieces share counts with the earlier.
-- In:  pieces(head, query_id, query_size, added, span, matches, columns, merit, flawless). `head` is the chain's
--      first hit, and `added` the part of the `span` on the query that the piece before does not cover.
-- Out: head, query_id, pieces, coverage, identity, exact, merit, of the genes that cover $min_coverage.
-- The sums are of whole numbers, so that they do not depend on the order of the rows.
SELECT head, query_id, count(*) AS pieces, sum(added) / query_size AS coverage,
       sum(matches) / greatest(sum(columns), 1) AS identity,
       sum(added) = query_size AND bool_and(flawless) AS exact,
       sum(merit * added // span)::BIGINT AS merit
FROM pieces
GROUP BY head, query_id, query_size
HAVING coverage >= $min_coverage
ORDER BY exact DESC, sum(merit * added // span) DESC, coverage DESC, query_id, head
