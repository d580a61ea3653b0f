-- The records of a VCF whose POS lies in a window of the reference's axis.
-- Alleles share a record if they are of one kind and replace the same bases. A substitution comes before an
-- indel that starts with its base, which is the order in which `bcftools consensus` applies both.
-- In:  _variants, samples(genome, sample), $run, $low, $high, $only_substitutions,
--      structural(sample, position, span, ref, alt, id, info), which are inversions and breakends.
-- Out: position (on the axis), span (the bases that a genome needs to be called like the reference), id, ref, alt,
--      info, filter, carriers (for each allele, its samples), by position.
WITH calls AS (
    SELECT sample, t - length(padding) AS position, length(padding) + greatest(length(reference), 1) AS span,
           list_position(['substitution', 'complex', 'insertion', 'deletion'], kind) AS rank,
           '.' AS id, padding || reference AS ref, padding || allele AS alt, '' AS info, mapq, filter
    FROM _variants JOIN samples USING (genome)
    WHERE run = $run AND t BETWEEN $low AND $high AND (kind = 'substitution' OR NOT $only_substitutions)
    UNION ALL BY NAME
    SELECT *, 5 AS rank, 'PASS' AS filter FROM structural
), shown AS (
    -- Where a variant passes in any genome, the genomes in which it does not have no base, and get no allele.
    FROM calls
    WHERE position >= $low AND position < $high
    QUALIFY filter = 'PASS' OR NOT bool_or(filter = 'PASS') OVER (PARTITION BY position, span, rank, id, ref, info)
), alleles AS (
    SELECT position, span, rank, id, ref, info, alt, max(mapq) AS mapq, list(DISTINCT filter) AS filters,
           list(DISTINCT sample) AS carriers
    FROM shown
    GROUP BY ALL
), records AS (
    SELECT position, span, rank, id, ref, info, max(mapq) AS mapq, list_sort(list((alt, carriers))) AS alleles,
           array_to_string(list_sort(list_distinct(flatten(list(filters)))), ';') AS filter
    FROM alleles
    GROUP BY ALL
)
SELECT position, span, id, ref, array_to_string([allele[1] FOR allele IN alleles], ',') AS alt,
       concat(info, 'MQ=' || mapq || ';', 'AC=', array_to_string([len(allele[2]) FOR allele IN alleles], ',')) AS info,
       filter, [allele[2] FOR allele IN alleles] AS carriers
FROM records
ORDER BY position, rank, span, id
