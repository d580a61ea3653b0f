-- The chains that the multiple alignment leaves out: short, ambiguous, and in a gap of another chain in either
-- genome. They pair copies of a repeat from different loci, and would split the alignment of the locus itself.
--
-- In: queries(run); $least_mapq and $least_bases, of which a chain needs one.
SELECT run, chain
FROM _chains
WHERE run IN (SELECT run FROM queries)
QUALIFY mapq < $least_mapq AND bases < $least_bases AND (
    target_end < max(target_end) OVER (PARTITION BY run, target_seq ORDER BY target_start)
    OR query_end < max(query_end) OVER (PARTITION BY run, query_seq ORDER BY query_start)
)
