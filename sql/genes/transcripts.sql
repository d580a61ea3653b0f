-- The coding sequences of some genomes, whichever way their annotation groups CDS lines into proteins.
--   A CDS without a parent, or right under a gene, is one protein (GenBank, NCBI's GFF3, BED12).
--   All CDS under a transcript are one, unless their protein_id differs, or lines with different IDs overlap.
--   A CDS belongs to each of its parents.
--   In GTF a transcript is known by gene_id and transcript_id, and its stop_codon lies outside the CDS.
-- In:  annotation: the columns of `features`, with a number as `genome`, the `origin` of the sequence on an axis,
--      the `line` that a caller knows the row by, and the `code` that was given for the genome.
-- Out: a row for each stretch, in the order in which they are read: number (of the transcript, from 0), genome, gene,
--      transcript, sequence, origin, start, stop, minus, line, holder_line (that of its parent), phase, open_start and
--      open_stop (whether the 5' or 3' end is partial),
--      code (NULL if nothing states it), pseudo, recoded (the amino acid of a transl_except).
WITH rows AS (
    SELECT * EXCLUDE (attributes), strand = '-' AS minus,
           if(attributes['ID'] IS NULL AND attributes['Parent'] IS NULL, coalesce(attributes['gene_id'], ''), '') AS gtf_gene,
           nullif(coalesce(attributes['gene'], attributes['gene_name']), '') AS symbol,
           attributes['locus_tag'] AS locus_tag, nullif(attributes['protein_id'], '') AS protein_id,
           TRY_CAST(attributes['transl_table'] AS INTEGER) AS transl_table,
           regexp_extract(attributes['transl_except'], 'aa:(Sec|Pyl|OTHER|[A-Z][a-z]{2})', 1) AS recoded,
           coalesce(attributes['pseudo'] <> 'false', false) OR attributes['pseudogene'] IS NOT NULL
           OR concat(type, attributes['gene_biotype'], attributes['gene_type'], attributes['biotype']) LIKE '%pseudogen%' AS pseudo,
           type IN ('CDS', 'cds', 'SO:0000316') AS is_cds, type LIKE '%gene' AS is_gene
    FROM annotation
    WHERE type NOT IN ('exon', 'intron', 'start_codon') AND type NOT LIKE '%UTR' AND start < stop
), holders AS (
    -- What a CDS may lie in. Where GTF gives a gene and its transcript one id, both have a row.
    SELECT genome, sequence, gtf_gene, id, is_gene, arg_min(name, feature) AS name, min(symbol) AS symbol, min(line) AS line,
           split_part(arg_min(parent, feature), ',', 1) AS parent, bool_or(pseudo) AS pseudo,
           if(max(part) > 0, arg_min(if(minus, -stop, start), part), NULL) AS first_base
    FROM rows
    WHERE id IS NOT NULL AND NOT is_cds AND type <> 'stop_codon'
    GROUP BY genome, sequence, gtf_gene, id, is_gene
), lines AS (
    SELECT *, bool_or(overlaps_other) OVER (PARTITION BY genome, sequence, holder) AS has_several
    FROM (
        SELECT *, coalesce(lag(stop) OVER along > start + 3 AND lag(id) OVER along <> id, false) AS overlaps_other
        FROM (SELECT *, unnest(coalesce(string_split(nullif(parent, ''), ','), [NULL])) AS holder FROM rows WHERE is_cds OR type = 'stop_codon')
        WINDOW along AS (PARTITION BY genome, sequence, holder, is_cds ORDER BY start, stop, feature)
    )
), coding AS (
    SELECT c.*, t.first_base, c.pseudo OR coalesce(t.pseudo, false) OR coalesce(g.pseudo, false) AS is_pseudo,
           if(holder IS NOT NULL, coalesce(t.line, g.line), NULL) AS holder_line,
           holder IS NOT NULL AND NOT has_several AND (t.id IS NOT NULL OR g.id IS NULL OR c.gtf_gene <> '') AS in_transcript,
           (c.genome, holder, c.gtf_gene, if(in_transcript, c.sequence, NULL),
            if(in_transcript, c.protein_id, c.feature::VARCHAR)) AS protein,
           coalesce(c.symbol, g.name, t.symbol, c.locus_tag, nullif(c.gtf_gene, ''), g.id, t.parent, t.name, c.name) AS gene
    FROM lines c
    LEFT JOIN holders t ON NOT t.is_gene AND (t.genome, t.sequence, t.gtf_gene, t.id) = (c.genome, c.sequence, c.gtf_gene, holder)
    -- In GenBank a CDS has the locus_tag of its gene.
    LEFT JOIN holders g ON g.is_gene AND g.genome = c.genome AND g.sequence = c.sequence AND g.gtf_gene = c.gtf_gene
                       AND g.id = coalesce(nullif(c.gtf_gene, ''), t.parent, holder, c.id)
    WHERE is_cds
), proteins AS (
    SELECT protein, genome, holder, gtf_gene, min(protein_id) AS protein_id, arg_min(sequence, origin + start) AS sequence,
           min(origin + start) AS low, min(feature) AS feature, min(holder_line) AS holder_line,
           count(DISTINCT feature) = 1 AS is_ordered,
           coalesce(min(gene), holder, min(id), arg_min(sequence || ':' || start + 1, origin + start)) AS gene,
           if(bool_or(in_transcript), if(regexp_matches(holder, '^un(known|assigned)_transcript'), min(protein_id), holder), min(id)) AS label,
           min(transl_table) AS transl_table, min(code) AS code, bool_or(is_pseudo) AS pseudo, max(recoded) AS recoded,
           arg_max(if(minus, -start, stop), (part, if(minus, -start, stop))) AS last_part, max(if(minus, -start, stop)) AS last_base
    FROM coding
    GROUP BY protein, genome, holder, gtf_gene
), labelled AS (
    SELECT *, coalesce(if(count(*) OVER (PARTITION BY genome, label) > 1, protein_id, NULL), label, gene) AS name
    FROM proteins
), named AS (
    SELECT *, row_number() OVER (ORDER BY genome, low, feature, holder, protein_id) - 1 AS number,
           name || if(count(*) OVER (PARTITION BY genome, name) > 1,
                      '_' || row_number() OVER (PARTITION BY genome, name ORDER BY low, feature, holder, protein_id), '') AS transcript,
           coalesce(transl_table, code, min(transl_table) OVER (PARTITION BY genome, sequence)) AS stated_code
    FROM labelled
), stretches AS (
    -- The lines of several features are read along the strand, from where a transcript across a circle's origin begins.
    SELECT protein, sequence, origin, start, stop, minus, line, phase, partial_start, partial_stop, part,
           coalesce(if(minus, -stop, start) < first_base, false)::INTEGER AS lap
    FROM coding
    UNION ALL
    SELECT protein, s.sequence, origin, start, stop, minus, line, NULL, false, false, 2147483647, 2
    FROM lines s JOIN named p USING (genome, sequence, gtf_gene, holder)
    WHERE NOT is_cds AND coalesce(s.protein_id = p.protein_id, true)
      AND if(minus, -stop, start) >= if(is_ordered, last_part, last_base)
)
SELECT number, genome, gene, transcript, s.sequence, origin, start, stop, minus, line, holder_line,
       coalesce(phase, 0) AS phase,
       if(minus, partial_stop, partial_start) AS open_start, if(minus, partial_start, partial_stop) AS open_stop,
       stated_code AS code, pseudo, recoded
FROM stretches s JOIN named USING (protein)
QUALIFY row_number() OVER (PARTITION BY number, origin, start, stop ORDER BY line) = 1
ORDER BY number, if(is_ordered, part, lap), if(minus, -stop, start)
