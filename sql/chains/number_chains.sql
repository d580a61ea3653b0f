-- Chains are numbered from 1, by falling score.
-- In:  rows(chain_score, chain_t, chain_q, ...).
-- Out: the rows with `chain`, and without chain_t and chain_q.
WITH numbers AS (
    SELECT chain_t, chain_q, row_number() OVER (ORDER BY chain_score DESC, chain_t, abs(chain_q), chain_q) AS chain
    FROM rows
    WHERE t = chain_t AND q = chain_q
)
SELECT * EXCLUDE (chain_t, chain_q) FROM rows JOIN numbers USING (chain_t, chain_q)
