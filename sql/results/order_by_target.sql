-- The usual order of a result: along the target, whose axis follows the order of its file.
-- In and out: hits(t, q, length, score, ...), on the genomes' axes.
FROM hits ORDER BY t, abs(q), q, length, score
