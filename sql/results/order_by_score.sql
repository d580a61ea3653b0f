-- The order that chainNet needs: by falling score.
-- In and out: hits(t, q, length, score, ...), on the genomes' axes.
FROM hits ORDER BY score DESC, t, abs(q), q, length
