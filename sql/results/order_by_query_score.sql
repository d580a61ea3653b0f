-- The order of BLAST and of SAM: query sequences as in their file, and the best hit of each first.
-- The hits on one target sequence stay together, as Biopython insists.
-- In:  hits(t, q, length, score, ...), on the genomes' axes; target_starts(start), query_starts(start).
-- Out: the hits.
WITH placed AS NOT MATERIALIZED (
    SELECT hits.*, query.start AS query_start, target.start AS target_start
    FROM hits
    ASOF JOIN query_starts AS query ON abs(q) >= query.start
    ASOF JOIN target_starts AS target ON t >= target.start
), subjects AS (
    SELECT query_start, target_start, max(score) AS best FROM placed GROUP BY ALL
)
SELECT * EXCLUDE (query_start, target_start, best)
FROM placed JOIN subjects USING (query_start, target_start)
ORDER BY query_start, best DESC, target_start, score DESC, t, abs(q), q, length
