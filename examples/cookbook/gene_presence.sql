-- The reference's genes that some genomes lack. A genome has a gene if half of its bases are aligned.
WITH genes AS (
    SELECT feature, name, sequence, start, stop, sum(stop - start) OVER (PARTITION BY feature) AS size
    FROM features
    WHERE genome = 'reference' AND type = 'CDS'
), absent AS (
    SELECT feature, name, g.sequence, genome
    FROM genes g JOIN unaligned u ON u.sequence = g.sequence AND u.start < g.stop AND u.stop > g.start
    WHERE run = 'reference' AND side = 'target'
    GROUP BY feature, name, g.sequence, genome, size
    HAVING 2 * sum(least(u.stop, g.stop) - greatest(u.start, g.start)) > size
), lists AS (
    SELECT feature, name, list(genome ORDER BY genome) AS lacking,
           (SELECT list(genome ORDER BY genome) FROM run_genomes WHERE run = 'reference') AS everyone
    FROM absent
    GROUP BY feature, name
)
SELECT name AS gene, array_to_string([own FOR own IN everyone IF own NOT IN lacking], ',') AS present,
       array_to_string(lacking, ',') AS absent
FROM lists
ORDER BY feature
