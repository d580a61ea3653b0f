-- Each chain as one hit, with its gaps in its CIGAR if $with_cigar is set.
-- In:  hits(chain, chain_score, t, q, length, query_length, score, bases, matches, unknown, quality, evalue, cigar).
-- Out: chain, t, q, length, query_length, score, alignments, bases, matches, mismatches, mapq, evalue, cigar,
--      by falling score. The mapping quality is that of the chain's best alignment.
WITH linked AS (
    SELECT chain, chain_score, t, q, length, query_length, score, bases, matches, unknown, quality, evalue,
           CASE WHEN $with_cigar THEN cigar END AS cigar,
           t - lag(t + length) OVER along AS t_gap, q - lag(q + query_length) OVER along AS q_gap
    FROM hits
    WINDOW along AS (PARTITION BY chain ORDER BY t)
)
SELECT chain, min(t) AS t, min(q) AS q, max(t + length) - min(t) AS length,
       max(q + query_length) - min(q) AS query_length, min(chain_score) AS score, count(*) AS alignments,
       sum(bases)::BIGINT AS bases, sum(matches)::BIGINT AS matches,
       sum(bases - matches - unknown)::BIGINT AS mismatches, max((score, quality))[2] AS mapq, min(evalue) AS evalue,
       string_agg(concat(nullif(t_gap, 0) || 'D', nullif(q_gap, 0) || 'I', cigar), '' ORDER BY t) AS cigar
FROM linked
GROUP BY chain
ORDER BY chain
