-- The order that LASTZ needs: query sequences as in their file, and plus before minus within each.
-- In:  hits(t, q, length, score, ...), on the genomes' axes; query_starts(start).
-- Out: the hits.
SELECT hits.*
FROM hits ASOF JOIN query_starts ON abs(q) >= start
ORDER BY start, q < 0, t, abs(q), length, score
