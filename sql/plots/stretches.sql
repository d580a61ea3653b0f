-- The stretches of the reference that overlap [$low, $high), and in which a genome of a run of `align` has no
-- base ($kind 'uncalled') or is rearranged ('rearranged').
-- Input: $run, members(genome, number), origins(sequence, origin). Output, in order: number, start, length.

WITH stretches AS (
    SELECT 'uncalled' AS kind, run, genome, sequence, start AS first, stop FROM uncalled
    UNION ALL
    SELECT 'rearranged', run, genome, target_seq, target_start, target_end FROM rearrangements
)
SELECT number::BIGINT AS number, origin + first AS start, stop - first AS length
FROM stretches JOIN members USING (genome) JOIN origins USING (sequence)
WHERE run = $run AND kind = $kind AND origin + first < $high AND origin + stop > $low
ORDER BY ALL
