-- A row for each chain. Each genome of a batch numbers its own, and has $stride bases of the target's axis.
-- In:  hits(chain, chain_score, t, q, length, query_length, score, bases, matches, unknown, quality), $stride.
-- Out: chain, t, q, length, query_length, score, alignments, bases, matches, mismatches, mapq, by genome and chain.
--      The mapping quality is that of the chain's best alignment.
SELECT chain, min(t) AS t, min(q) AS q, max(t + length) - min(t) AS length,
       max(q + query_length) - min(q) AS query_length, min(chain_score) AS score, count(*) AS alignments,
       sum(bases)::BIGINT AS bases, sum(matches)::BIGINT AS matches,
       sum(bases - matches - unknown)::BIGINT AS mismatches, max((score, quality))[2] AS mapq
FROM hits
GROUP BY hits.t // $stride, chain
ORDER BY hits.t // $stride, chain
