-- The distinct variants of a run of `align` within [$low, $high), spelled as in VCF, with their carriers.
-- The rarest are chosen, until they and their carriers number $most. Long alleles are cut to $letters.
-- Input: $run, members(genome, number), origins(sequence, origin).
-- Output, in order: start, padding (the bases that VCF's POS lies before it), kind, filter, ref, alt, their whole
-- lengths, carriers, and the `total` number of distinct variants.

WITH calls AS NOT MATERIALIZED (
    SELECT number, origin + target_start AS start, padding, kind, filter, reference, allele
    FROM _variants JOIN members USING (genome) JOIN origins ON sequence = target_seq
    WHERE run = $run AND start >= $low AND start < $high
), counted AS (
    SELECT start, kind, filter, reference, allele, count(*) AS count FROM calls GROUP BY ALL
), chosen AS (
    SELECT * EXCLUDE (count), count(*) OVER () AS total
    FROM counted
    QUALIFY sum(count + 1) OVER (ORDER BY count, start, kind, filter, reference, allele ROWS UNBOUNDED PRECEDING) <= $most
)
SELECT start, length(padding) AS padding, kind, filter,
       left(padding || reference, $letters) AS ref, left(padding || allele, $letters) AS alt,
       length(padding || reference) AS ref_length, length(padding || allele) AS alt_length,
       list_sort(list(number)) AS carriers, total
FROM calls JOIN chosen USING (start, kind, filter, reference, allele)
GROUP BY start, calls.padding, kind, filter, reference, allele, total
ORDER BY start, kind, filter, reference, allele
