-- The rearrangements of one genome in a run of `align`.
-- Input: $run, $genome. Output: kind, and sequence, start and end in target and query.

SELECT kind, target_seq, target_start, target_end, query_seq, query_start, query_end
FROM rearrangements
WHERE run = $run AND genome = $genome
