-- The variants of a run of `align` within [$low, $high), counted in bins of $width bases.
-- Input: $run, members(genome, number), origins(sequence, origin), $bins for each genome, $most rows.
-- Output, in order: bin, and how many have `passed` the filter or were `filtered`.

SELECT number::BIGINT * $bins + (origin + target_start) // $width AS bin,
       count(*) FILTER (filter = 'PASS') AS passed, count(*) FILTER (filter <> 'PASS') AS filtered
FROM variants JOIN members USING (genome) JOIN origins ON sequence = target_seq
WHERE run = $run AND origin + target_start >= $low AND origin + target_start < $high
GROUP BY bin
ORDER BY bin
LIMIT $most
