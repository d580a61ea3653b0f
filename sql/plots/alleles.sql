-- The distinct variants of a run of `align` within [$low, $high), spelled as in VCF, with their carriers and effects.
-- The rarest are chosen, until they and their carriers number $most. Long alleles are cut to $letters.
-- Input: $run, $reference (its id), members(genome, number), origins(sequence, origin).
-- Output, in order: start, padding (the bases that VCF's POS lies before it), kind, filter, ref, alt, their whole
-- lengths, carriers, the first $effects effects as one text, and the `total` number of distinct variants.

WITH calls AS NOT MATERIALIZED (
    SELECT genome, number, origin + target_start AS start, padding, kind, filter, reference, allele,
           2 * t + (reference <> '')::INTEGER AS site
    FROM _variants JOIN members USING (genome) JOIN origins ON sequence = target_seq
    WHERE run = $run AND start >= $low AND start < $high
), counted AS (
    SELECT start, kind, filter, reference, allele, count(*) AS count FROM calls GROUP BY ALL
), chosen AS (
    SELECT * EXCLUDE (count), count(*) OVER () AS total, row_number() OVER rarest AS rank
    FROM counted
    WINDOW rarest AS (ORDER BY count, start, kind, filter, reference, allele ROWS UNBOUNDED PRECEDING)
    QUALIFY sum(count + 1) OVER rarest <= $most
), carried AS MATERIALIZED (
    SELECT rank, genome, number, padding, site FROM calls JOIN chosen USING (start, kind, filter, reference, allele)
), changes AS (
    SELECT genome, concat_ws(' ', effect, 'in', gene, protein_change) AS change, unnest(sites) AS site
    FROM _effects JOIN _transcripts USING (number)
    WHERE run = $run AND genome_id = $reference
), predicted AS (
    SELECT rank, list_sort(list(DISTINCT change)) AS changes FROM carried JOIN changes USING (genome, site) GROUP BY rank
), carriers AS (
    SELECT rank, any_value(padding) AS padding, list_sort(list(number)) AS carriers FROM carried GROUP BY rank
)
SELECT start, length(padding) AS padding, kind, filter,
       left(padding || reference, $letters) AS ref, left(padding || allele, $letters) AS alt,
       length(padding || reference) AS ref_length, length(padding || allele) AS alt_length, carriers,
       concat_ws('; ', array_to_string(changes[:$effects], '; '),
                 if(len(changes) > $effects, 'and ' || len(changes) - $effects || ' more', NULL)) AS effect,
       total
FROM chosen JOIN carriers USING (rank) LEFT JOIN predicted USING (rank)
ORDER BY start, kind, filter, reference, allele
