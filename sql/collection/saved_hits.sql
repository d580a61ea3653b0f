-- The anchors or alignments of a saved run that overlap [$low, $high) of the target's axis, as a search has them.
-- The empty first relation supplies the columns that the tables of earlier formats lack.
-- In:  _anchors, _alignments, _chains, _run_sequences, $run, $low, $high, $margin (before the first sequence of an axis).
-- Out: t, q (on the genomes' axes), and all columns that a row of a result may have. Those that it lacks are NULL.
WITH saved AS (
    SELECT NULL::BIGINT AS chain, NULL::BIGINT AS mismatches, NULL::BIGINT AS mapq, NULL::BIGINT AS frame,
           NULL::BOOLEAN AS "primary", NULL::BIGINT AS rival_score, NULL::BOOLEAN AS supplementary
    WHERE false
    UNION ALL BY NAME FROM _anchors WHERE run = $run
    UNION ALL BY NAME FROM _alignments WHERE run = $run
), origins AS (
    SELECT role, sequence, ($margin + sum(length + 1) OVER (PARTITION BY role ORDER BY rank) - length - 1)::BIGINT AS origin
    FROM _run_sequences
    WHERE run = $run
)
SELECT target.origin + target_start AS t,
       if(strand = '+', query.origin + query_start, -query.origin - coalesce(query_end, query_start + length)) AS q,
       length, score, matches, evalue,
       -- A search counts frames from 0 to 5, and names them when it writes a row.
       if(frame > 0, 0, 3) AS frame,
       query_end - query_start AS query_length, cigar,
       list_sum(regexp_extract_all(cigar, '(\d+)M', 1)::BIGINT[])::BIGINT AS bases,
       coalesce(bases - matches - mismatches, 0) AS "unknown", coalesce(mapq, 255) AS quality,
       "primary", rival_score, supplementary, chain, chain_score
FROM saved
JOIN origins target ON target.role = 'target' AND target.sequence = target_seq
JOIN origins query ON query.role = 'query' AND query.sequence = query_seq
LEFT JOIN (SELECT chain, score AS chain_score FROM _chains WHERE run = $run) USING (chain)
WHERE t < $high AND t + length > $low
