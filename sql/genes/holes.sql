-- Where the variants of a genome do not tell what became of the reference's bases.
-- In:  called(sample, t, deleted, allele, passes), not_called(sample, t, t_end, reason),
--      aligned(sample, chain, origin, t, length, contig, contig_length, query_start, minus), spans(origin, size).
--      `origin` is that of the reference's sequence on its axis.
-- Out: sample, t, t_end, kind, in this order. A hole without bases is a junction. The kinds are those of changes.py:
--      0 the genome surely lacks the bases, 1 it cannot be told, 2 the genome joins other sequence there.
WITH blocks AS (
    SELECT *, if(minus, -query_start - length, query_start) AS q,
           -- A contig goes on into a repeat for about a read pair's length, so its end lies within 1,000 bases.
           if(minus, contig_length - query_start - length, query_start) < 1000 AS starts_contig,
           if(minus, query_start, contig_length - query_start - length) < 1000 AS ends_contig,
           sum(length) OVER (PARTITION BY sample, contig, minus ORDER BY q) AS aligned_so_far,
           max(t + length) OVER (PARTITION BY sample, chain) AS chain_end
    FROM aligned
), junctions AS (
    -- From each block to the next along the reference.
    SELECT sample, origin, t + length AS t, lead(blocks.t) OVER along AS next_t,
           lead(q) OVER along - q - length AS inserted,
           coalesce(lead(contig) OVER along = contig AND lead(minus) OVER along = minus AND inserted >= 0, false) AS collinear,
           2 * (lead(aligned_so_far - length) OVER along - aligned_so_far) > inserted AS moved,
           ends_contig OR coalesce(lead(starts_contig) OVER along, false) AS at_contig_end,
           max(chain_end) OVER along > blocks.t + length AS spanned
    FROM blocks
    WINDOW along AS (PARTITION BY sample, origin ORDER BY blocks.t)
), sequences AS (
    -- A genome that has most of the reference, and under a tenth of one sequence, lacks that one, as it may a plasmid.
    SELECT sample, origin, arg_min(starts_contig, t) AS starts_contig, 10 * sum(length) < any_value(size) AS is_sparse
    FROM blocks JOIN spans USING (origin)
    GROUP BY sample, origin
), genomes AS (
    SELECT sample, 2 * sum(length) >= (SELECT sum(size) FROM spans) AS has_most FROM blocks GROUP BY sample
), stretches AS (
    SELECT u.sample, u.t, t_end,
           CASE WHEN reason <> 'unaligned' THEN true
                WHEN spanned THEN false
                WHEN s.sample IS NULL THEN NOT coalesce(has_most, false)
                WHEN is_sparse AND has_most THEN false
                ELSE coalesce(at_contig_end, starts_contig) END::INTEGER AS kind
    FROM (SELECT n.*, origin FROM not_called n ASOF JOIN spans ON t >= origin WHERE reason <> 'deleted') u
    ASOF LEFT JOIN junctions j ON j.sample = u.sample AND j.origin = u.origin AND j.t < u.t_end
    LEFT JOIN sequences s ON s.sample = u.sample AND s.origin = u.origin
    LEFT JOIN genomes g ON g.sample = u.sample
), breaks AS (
    -- An insertion is a variant, somewhat further left, unless it is N or its bases are aligned elsewhere.
    SELECT j.sample, j.t, if(if(collinear, moved, NOT at_contig_end), 2, 1) AS kind
    FROM (FROM junctions WHERE next_t = t AND (inserted >= 10 OR NOT collinear)) j
    ASOF LEFT JOIN (SELECT sample, t, length(allele) - deleted AS growth FROM called WHERE growth > 0) v
      ON v.sample = j.sample AND v.t <= j.t
    WHERE NOT (collinear AND coalesce(growth = inserted OR j.t - v.t <= 100 AND 2 * growth >= inserted, false))
)
FROM stretches
UNION ALL
-- The few bases that both sides of a junction share are in doubt, so it moves to their start. More hide it.
SELECT b.sample, if(s.t_end > b.t, s.t, b.t) AS place, place, b.kind
FROM breaks b ASOF LEFT JOIN stretches s ON s.sample = b.sample AND s.t < b.t
WHERE NOT coalesce(s.t_end > b.t AND s.t_end - s.t >= 50, false)
ORDER BY sample, t, t_end
