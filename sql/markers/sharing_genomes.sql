-- The pairs of genomes in which the query has a sampled marker of the target.
-- In:  samples(key, genome), markers(key, genome).
-- Out: target, query.
SELECT DISTINCT samples.genome AS target, markers.genome AS query FROM markers JOIN samples USING (key)
