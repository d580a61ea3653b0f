-- The alignments of the chains that score $least, without their blocks.
-- In and out: rows(pair, t, q, t_end, q_end, score, chain_score, chain_t, chain_q).
SELECT pair, t, q, t_end, q_end, score, chain_score, chain_t, chain_q FROM rows WHERE chain_score >= $least
