-- For each exon of a BED file: the anchors of the saved run that touch it, and the best of their scores.
WITH exons AS (
    SELECT column0 AS sequence, column1 AS start, column2 AS stop
    FROM read_csv(coalesce(getvariable('bed'), 'examples/exons.bed.gz'),
                  header = false, delim = '\t')
)
SELECT sequence, start, stop, count(score) AS anchors, max(score) AS best_score
FROM exons
LEFT JOIN anchors ON run = coalesce(getvariable('run'), 'human-mouse') AND target_seq = sequence
                 AND target_start < stop AND target_start + length > start
GROUP BY sequence, start, stop
ORDER BY sequence, start
