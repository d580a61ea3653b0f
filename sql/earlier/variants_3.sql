-- The rows of `_variants`, from an index of format 3, which filtered by the mapping quality alone.
SELECT *, CASE WHEN mapq >= 20 THEN 'PASS' ELSE 'ambiguous' END AS filter FROM _stored._variants
