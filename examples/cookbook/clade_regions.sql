-- Regions of 100 bases or more that set a clade apart from the run's other genomes:
-- stretches of the reference that only the clade has or only it lacks, and insertions that only it has.
-- To find contigs of the clade's own, such as plasmids, align with one of its members as the reference.
WITH members AS (
    SELECT genome, list_contains(string_split(coalesce(getvariable('genomes'), 'b1,b2'), ','), genome) AS inside
    FROM run_genomes
    WHERE run = coalesce(getvariable('run'), 'reference')
), sizes AS (
    SELECT count_if(inside) AS clade, count_if(NOT inside) AS others FROM members
), steps AS (
    SELECT sequence, unnest([start, stop]) AS position, unnest([1, -1]) AS step, inside
    FROM unaligned JOIN members USING (genome)
    WHERE run = coalesce(getvariable('run'), 'reference') AND side = 'target'
), stretches AS (
    -- From each end of an unaligned stretch to the next: how many genomes of either side lack it.
    SELECT sequence, position AS start, lead(position) OVER along AS stop,
           sum(sum(if(inside, step, 0))) OVER along AS in_clade,
           sum(sum(if(inside, 0, step))) OVER along AS in_others
    FROM steps
    GROUP BY sequence, position
    WINDOW along AS (PARTITION BY sequence ORDER BY position)
)
SELECT sequence, start, stop, if(in_clade = 0, 'present', 'absent') AS kind, stop - start AS length
FROM stretches, sizes
WHERE length >= 100 AND (in_clade, in_others) IN ((0, others), (clade, 0))
UNION ALL
SELECT target_seq, target_start, target_start, 'inserted', min(length(allele))
FROM variants JOIN members USING (genome), sizes
WHERE run = coalesce(getvariable('run'), 'reference') AND filter = 'PASS' AND length(allele) >= 100
GROUP BY target_seq, target_start, clade
HAVING bool_and(inside) AND count(*) = clade
ORDER BY sequence, start
