-- What the hits of one query in one genome (a cell) amount to. Each base of the query counts with its best piece.
-- In:  pieces(piece, cell, length, identity); segments(piece, width, depth), stretches of a query with their
--      best piece and the number of places in the genome that they align to.
-- Out: cell, covered, identity, pieces, copies, by cell. Only cells with a hit have a row.
WITH best AS (
    SELECT * FROM segments JOIN pieces USING (piece)
), by_piece AS (
    SELECT cell, piece, length, identity, sum(width) AS bases FROM best GROUP BY ALL
), totals AS (
    SELECT cell, sum(bases)::BIGINT AS covered, sum(bases * identity ORDER BY piece) / sum(bases) AS identity,
           count(*) FILTER (2 * bases > length) AS pieces
    FROM by_piece
    GROUP BY cell
), by_depth AS (
    SELECT cell, depth, sum(sum(width)) OVER (PARTITION BY cell ORDER BY depth) AS bases_up_to
    FROM best
    GROUP BY cell, depth
)
-- The number of copies is the median depth.
SELECT cell, covered, identity, pieces, greatest(min(depth), 1)::BIGINT AS copies
FROM totals JOIN by_depth USING (cell)
WHERE 2 * bases_up_to >= covered
GROUP BY cell, covered, identity, pieces
ORDER BY cell
