-- Each chain as one hit, with its gaps in its CIGAR.
-- In:  hits(chain, chain_score, t, q, length, query_length, matches, evalue, cigar).
-- Out: chain, t, q, length, query_length, score, matches, evalue, cigar, by falling score.
WITH linked AS (
    SELECT chain, chain_score, t, q, length, query_length, matches, evalue, cigar,
           t - lag(t + length) OVER along AS t_gap, q - lag(q + query_length) OVER along AS q_gap
    FROM hits
    WINDOW along AS (PARTITION BY chain ORDER BY t)
)
SELECT chain, min(t) AS t, min(q) AS q, max(t + length) - min(t) AS length,
       max(q + query_length) - min(q) AS query_length, min(chain_score) AS score,
       sum(matches)::BIGINT AS matches, min(evalue) AS evalue,
       string_agg(concat(nullif(t_gap, 0) || 'D', nullif(q_gap, 0) || 'I', cigar), '' ORDER BY t) AS cigar
FROM linked
GROUP BY chain
ORDER BY chain
