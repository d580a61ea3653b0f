-- The records of a VCF whose POS lies in a window of the reference's axis.
-- Alleles share a record if they are of one kind and replace the same bases. A substitution comes before an
-- indel that starts with its base, which is the order in which `bcftools consensus` applies both.
-- In:  _variants, samples(genome, sample), $run, $low, $high, $only_substitutions, _effects, _transcripts, $reference (its id),
--      structural(sample, position, span, ref, alt, id, info), which are inversions and breakends.
-- Out: position (on the axis), span (the bases that a genome needs to be called like the reference), id, ref, alt,
--      info, filter, carriers (for each allele, its samples), by position.
WITH calls AS (
    SELECT sample, t - length(padding) AS position, length(padding) + greatest(length(reference), 1) AS span,
           list_position(['substitution', 'complex', 'insertion', 'deletion'], kind) AS rank,
           '.' AS id, padding || reference AS ref, padding || allele AS alt, '' AS info, mapq, filter,
           2 * t + (reference <> '')::INTEGER AS site
    FROM _variants JOIN samples USING (genome)
    WHERE run = $run AND t BETWEEN $low AND $high AND (kind = 'substitution' OR NOT $only_substitutions)
    UNION ALL BY NAME
    SELECT *, 5 AS rank, 'PASS' AS filter FROM structural
), shown AS (
    -- Where a variant passes in any genome, the genomes in which it does not have no base, and get no allele.
    FROM calls
    WHERE position >= $low AND position < $high
    QUALIFY filter = 'PASS' OR NOT bool_or(filter = 'PASS') OVER (PARTITION BY position, span, rank, id, ref, info)
), changes AS (
    SELECT sample, number, effect, protein_change, unnest(sites) AS site
    FROM _effects JOIN samples USING (genome)
    WHERE run = $run AND list_min(sites) <= 2 * $high + 1 AND list_max(sites) >= 2 * $low
), labels AS (
    -- These characters are syntax in INFO, and VCF 4.3 writes them as in a URL.
    SELECT number, array_to_string([
               list_reduce(['%', ' ', chr(9), chr(10), chr(13), ',', ';', '=', '|'],
                           lambda text, mark: replace(text, mark, printf('%%%02X', ascii(mark))), name)
               FOR name IN [gene, transcript]], '|') AS label
    FROM _transcripts
    WHERE genome_id = $reference AND number IN (SELECT number FROM changes)
), allele_effects AS (
    SELECT position, span, rank, alt, list(concat(effect, '|', label, '|', protein_change)) AS effects
    FROM (
        SELECT DISTINCT position, span, rank, alt, number, effect, protein_change
        FROM shown JOIN changes USING (sample, site)
    ) JOIN labels USING (number)
    GROUP BY ALL
), alleles AS (
    SELECT position, span, rank, id, ref, info, alt, max(mapq) AS mapq, list(DISTINCT filter) AS filters,
           list(DISTINCT sample) AS carriers
    FROM shown
    GROUP BY ALL
), records AS (
    SELECT position, span, rank, id, ref, info, max(mapq) AS mapq, list_sort(list((alt, carriers, list_sort(effects)))) AS alleles,
           array_to_string(list_sort(list_distinct(flatten(list(filters)))), ';') AS filter
    FROM alleles LEFT JOIN allele_effects USING (position, span, rank, alt)
    GROUP BY ALL
)
SELECT position, span, id, ref, array_to_string([allele[1] FOR allele IN alleles], ',') AS alt,
       concat(info, 'MQ=' || mapq || ';', 'AC=', array_to_string([len(allele[2]) FOR allele IN alleles], ','),
              ';EFFECT=' || nullif(array_to_string(flatten(
                  [[number || '|' || effect FOR effect IN allele[3]] FOR allele, number IN alleles]), ','), '')) AS info,
       filter, [allele[2] FOR allele IN alleles] AS carriers
FROM records
ORDER BY position, rank, span, id
