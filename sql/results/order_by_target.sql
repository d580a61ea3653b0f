-- The usual order of a result: along the target, whose axis follows the order of its file.
-- In and out: hits(t, q, length, score, ...), on the genomes' axes. A column `genome` before `t` sorts first.
FROM hits ORDER BY COLUMNS('^(genome|t)$'), abs(q), q, length, score
