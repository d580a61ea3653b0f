-- The variants in the reference's coding sequences, and for a substitution the codon that it changes.
-- Substitutions of one genome in one codon are applied together. The genetic code is the standard one.
WITH parts AS (
    SELECT feature, name, sequence, start, stop, strand, part,
           -- The part's first base, counted from the gene's first whole codon.
           sum(stop - start) OVER along - (stop - start) - coalesce(first(phase) OVER along, 0) AS skipped,
           upper(bases(genome, sequence, start, stop)) AS letters
    FROM features
    WHERE genome = 'reference' AND type = 'CDS'
    WINDOW along AS (PARTITION BY feature ORDER BY part)
), genes AS (
    SELECT feature, string_agg(if(strand = '-', reverse_complement(letters), letters), '' ORDER BY part)
                    [1 - min(skipped)::BIGINT:] AS coding
    FROM parts
    GROUP BY feature
), hits AS (
    SELECT feature, name, genome, target_seq, target_start, kind, length(allele) - length(reference) AS growth,
           target_start <= start AND target_start + length(reference) >= stop AS whole,
           (skipped + if(p.strand = '-', stop - 1 - target_start, target_start - start))::BIGINT AS place,
           if(p.strand = '-', reverse_complement(allele), allele) AS base
    FROM variants v
    JOIN parts p ON sequence = target_seq AND target_start < stop AND target_start + length(reference) > start
    WHERE run = 'reference' AND filter = 'PASS'
), codons AS (
    SELECT feature, name, genome, place // 3 AS number, min(target_start) AS target_start, target_seq,
           map(list(place % 3), list(base)) AS changes
    FROM hits
    WHERE kind = 'substitution' AND place >= 0
    GROUP BY feature, name, genome, target_seq, number
), changed AS (
    SELECT *, array_to_string([coalesce(changes[i], old_codon[i + 1]) FOR i IN range(3)], '') AS new_codon
    FROM (SELECT *, coding[3 * number + 1 : 3 * number + 3] AS old_codon FROM codons JOIN genes USING (feature))
), translated AS (
    SELECT *,
           ['KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSS*CWCLFLF'
            [16 * strpos('ACGT', codon[1]) + 4 * strpos('ACGT', codon[2]) + strpos('ACGT', codon[3]) - 20]
            FOR codon IN [old_codon, new_codon]] AS residues
    FROM changed
    WHERE regexp_full_match(old_codon, '[ACGT]{3}')
), effects AS (
    SELECT name, genome, target_seq, target_start,
           CASE WHEN residues[1] = residues[2] THEN 'synonymous' WHEN residues[2] = '*' THEN 'stop gained'
                WHEN residues[1] = '*' THEN 'stop lost' ELSE 'missense' END AS effect,
           old_codon || '>' || new_codon AS codon, residues[1] || (number + 1) || residues[2] AS protein
    FROM translated
    UNION ALL
    SELECT name, genome, target_seq, target_start,
           CASE WHEN whole THEN 'deleted' WHEN growth % 3 = 0 THEN 'in frame' ELSE 'frameshift' END, NULL, NULL
    FROM hits
    WHERE kind <> 'substitution'
)
SELECT name AS gene, target_seq, target_start, effect, codon, protein,
       string_agg(genome, ',' ORDER BY genome) AS genomes
FROM effects
GROUP BY ALL
ORDER BY target_seq, target_start, gene, genomes
