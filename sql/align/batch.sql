-- Some series, each with its pieces in order.
--
-- Input:  members(series, piece), pieces(piece, blocks)
-- Output: series, blocks

SELECT series, blocks
FROM pieces JOIN members USING (piece)
ORDER BY series, piece
