-- The gapless blocks of each alignment, along the target.
-- In:  hits(t, q, chain, blocks).
SELECT chain, blocks FROM hits ORDER BY t, abs(q), q
