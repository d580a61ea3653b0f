-- The series of each piece. A piece with no links is a series of its own, if it is significant.
--
-- Input:  pieces(piece, score), members(piece, series)
-- Output: series, piece, sorted by series

SELECT coalesce(members.series, piece) AS series, piece
FROM pieces LEFT JOIN members USING (piece)
WHERE members.series IS NOT NULL OR score >= $least_score
ORDER BY 1
