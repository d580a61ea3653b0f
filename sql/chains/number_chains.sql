-- Each genome's chains are numbered from 1, by falling score. A genome has $stride bases of the target's axis.
-- In:  rows(chain_score, chain_t, chain_q, ...), $stride.
-- Out: the rows with `chain`, and without chain_t and chain_q.
WITH numbers AS (
    SELECT chain_t, chain_q,
           row_number() OVER (PARTITION BY t // $stride ORDER BY chain_score DESC, chain_t, abs(chain_q), chain_q) AS chain
    FROM rows
    WHERE t = chain_t AND q = chain_q
)
SELECT * EXCLUDE (chain_t, chain_q) FROM rows JOIN numbers USING (chain_t, chain_q)
