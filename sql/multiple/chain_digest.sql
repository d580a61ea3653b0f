-- A hash of the chains of the runs in `queries`.
SELECT bit_xor(hash(c)) AS digest FROM _chains c SEMI JOIN queries USING (run)
