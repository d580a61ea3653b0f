-- The summary of each genome in a run of `align`, and its saved sequence types. The reference has no summary.
-- Input: $run, members(genome, number). Output, by number: name, coverage, substitutions, indels, rearrangements,
-- `type` to stand beside the name, and `schemes`, which says the same in full. Both are empty without a type.

WITH typed AS (
    SELECT genome,
           string_agg(coalesce('ST' || ST, '~ST' || nearest_ST), ' ' ORDER BY run) AS type,
           string_agg(coalesce('ST' || ST, 'differs from ST' || nearest_ST || ' in ' || differing_loci
                                           || if(differing_loci = 1, ' locus', ' loci')) || ' (' || run || ')',
                      '; ' ORDER BY run) AS schemes
    FROM types
    -- A profile that shares no more than half of the loci says little.
    WHERE ST IS NOT NULL OR differing_loci < exact
    GROUP BY genome
)
SELECT genome AS name, target_coverage AS coverage, substitutions, indels, rearrangements,
       coalesce(type, '') AS type, coalesce(schemes, '') AS schemes
FROM members LEFT JOIN (FROM run_genomes WHERE run = $run) USING (genome) LEFT JOIN typed USING (genome)
ORDER BY number
