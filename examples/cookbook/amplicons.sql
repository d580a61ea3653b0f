-- What each pair of primers would amplify: a site on the plus strand, and one on the minus strand within 5 kb.
-- The file `sites` is the result of `seeddb search`. The primers of an assay are named ASSAY_F and ASSAY_R.
-- Two sites of one primer that face each other give a product too.
WITH sites AS (
    SELECT regexp_replace(query_seq, '_[FR]$', '') AS assay, *
    FROM read_csv(coalesce(getvariable('sites'), 'sites.tsv'),
                  delim = '\t', quote = '', header = true,
                  types = {query_seq: VARCHAR, genome: VARCHAR, target_seq: VARCHAR, strand: VARCHAR,
                           target_start: BIGINT, target_end: BIGINT, mismatches: BIGINT})
)
SELECT assay, genome, target_seq, plus.target_start AS start, minus.target_end AS stop,
       minus.target_end - plus.target_start AS size,
       plus.query_seq AS left_primer, plus.mismatches AS left_mismatches,
       minus.query_seq AS right_primer, minus.mismatches AS right_mismatches
FROM sites AS plus
JOIN sites AS minus USING (assay, genome, target_seq)
WHERE plus.strand = '+' AND minus.strand = '-'
  AND plus.target_start < minus.target_start AND minus.target_end <= plus.target_start + 5000
ORDER BY ALL
