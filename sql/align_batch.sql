-- Some chains, each with its pieces in order.
--
-- Input:  members(chain, piece), pieces(piece, blocks)
-- Output: chain, blocks

SELECT chain, blocks
FROM pieces JOIN members USING (piece)
ORDER BY chain, piece
