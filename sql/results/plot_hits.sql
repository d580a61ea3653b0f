-- The hits of a saved run, for a dot plot.
-- Input: $run. Output: target_seq, target_start, target_end, query_seq, query_start, query_end, strand,
-- cigar, chain.

SELECT target_seq, target_start, target_start + length AS target_end,
       query_seq, query_start, query_start + length AS query_end, strand, NULL AS cigar, NULL AS chain
FROM anchors
WHERE run = $run
UNION ALL
SELECT target_seq, target_start, target_end, query_seq, query_start, query_end, strand, cigar, chain
FROM alignments
WHERE run = $run
