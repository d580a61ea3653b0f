-- The stretches of the reference that overlap [$low, $high), and in which a genome of a run of `align` has no
-- base ($track 'uncalled') or is rearranged ('rearranged').
-- Input: $run, members(genome, number), origins(sequence, origin). Output, in order: number, start, length,
-- and the reason or the kind of rearrangement as `kind`.

WITH stretches AS (
    SELECT 'uncalled' AS track, run, genome, sequence, start AS first, stop, reason AS kind FROM uncalled
    UNION ALL
    SELECT 'rearranged', run, genome, target_seq, target_start, target_end, kind FROM rearrangements
)
SELECT number::BIGINT AS number, origin + first AS start, stop - first AS length, kind
FROM stretches JOIN members USING (genome) JOIN origins USING (sequence)
WHERE run = $run AND track = $track AND origin + first < $high AND origin + stop > $low
ORDER BY ALL
