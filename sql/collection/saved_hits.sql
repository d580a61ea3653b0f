-- The anchors or alignments of some saved runs that overlap [$low, $high) of the target's axis, as a search has them.
-- In:  _anchors, _alignments, _chains; targets and queries, as for saved_blocks.sql.
-- Out: genome, t, q (on the axes), and all columns that a row of a result may have. Those that it lacks are NULL.
SELECT genome, targets.origin + target_start AS t,
       if(strand = '+', queries.origin + query_start, -queries.origin - coalesce(query_end, query_start + hits.length)) AS q,
       hits.length, hits.score, hits.matches, evalue, coalesce(identity, hits.matches / hits.length) AS identity,
       -- A search counts frames from 0 to 5, and names them when it writes a row.
       if(frame > 0, 0, 3) AS frame,
       query_end - query_start AS query_length, cigar,
       list_sum(regexp_extract_all(cigar, '(\d+)M', 1)::BIGINT[])::BIGINT AS bases,
       coalesce(bases - hits.matches - mismatches, 0) AS "unknown", coalesce(mapq, 255) AS quality,
       "primary", rival_score, supplementary, hits.chain, chains.score AS chain_score
FROM (FROM _anchors UNION ALL BY NAME FROM _alignments) hits
JOIN queries ON queries.run = hits.run AND queries.sequence = query_seq
JOIN targets ON targets.sequence = target_seq
LEFT JOIN (SELECT run, chain, score FROM _chains SEMI JOIN queries USING (run)) chains
    ON chains.run = hits.run AND chains.chain = hits.chain
WHERE t < $high AND t + hits.length > $low
