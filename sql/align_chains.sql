-- The chain of each piece. A piece with no links is a chain of its own, if it is significant.
--
-- Input:  pieces(piece, score), members(piece, chain)
-- Output: chain, piece, sorted by chain

SELECT coalesce(members.chain, piece) AS chain, piece
FROM pieces LEFT JOIN members USING (piece)
WHERE members.chain IS NOT NULL OR score >= $least_score
ORDER BY 1
