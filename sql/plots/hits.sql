-- The hits of a saved run, for a dot plot.
-- Input: $run. Output: target_seq, target_start, query_seq, query_start, strand, target_end, query_end and
-- identity; for alignments also cigar, and chain and mapq if the index has those columns.

SELECT target_seq, target_start, query_seq, query_start, strand,
       target_start + length AS target_end, query_start + length AS query_end, matches / length AS identity
FROM anchors
WHERE run = $run
UNION ALL BY NAME
SELECT COLUMNS('^((target|query)_(seq|start|end)|strand|identity|cigar|chain|mapq)$')
FROM alignments
WHERE run = $run
