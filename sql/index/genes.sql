-- Transcripts, and what the variants of a run of `align` do to them. seeddb/store/effects.py keeps these tables
-- up to date whenever a genome is aligned or its reference is annotated.

-- The code that `index --code` gave for a genome's features.
CREATE TABLE IF NOT EXISTS _genetic_codes (genome_id INTEGER NOT NULL, code INTEGER NOT NULL);

-- The coding transcripts of the genomes that are the reference of a run.
CREATE TABLE IF NOT EXISTS _transcripts (
    genome_id INTEGER NOT NULL,
    number INTEGER NOT NULL,            -- from 0, along the genome
    gene VARCHAR NOT NULL,
    transcript VARCHAR NOT NULL,        -- unique in the genome
    target_seq VARCHAR NOT NULL,
    target_start BIGINT NOT NULL,       -- the lowest and highest ends of the coding sequence
    target_end BIGINT NOT NULL,
    strand VARCHAR NOT NULL
);

-- The genomes whose effects are stored, each with the id of its reference.
CREATE TABLE IF NOT EXISTS _predicted (run VARCHAR NOT NULL, genome VARCHAR NOT NULL, genome_id INTEGER NOT NULL);

CREATE TABLE IF NOT EXISTS _effects (
    run VARCHAR NOT NULL,
    genome VARCHAR NOT NULL,
    number INTEGER NOT NULL,            -- of the transcript
    target_seq VARCHAR NOT NULL,
    target_start BIGINT NOT NULL,       -- of the change's first variant, as in `variants`
    target_end BIGINT NOT NULL,         -- of its last
    effect VARCHAR NOT NULL,
    protein_change VARCHAR,
    sites BIGINT[] NOT NULL             -- for each of its variants 2 * t, plus 1 unless it is an insertion
);

-- A transcript without a row is identical.
CREATE TABLE IF NOT EXISTS _gene_states (
    run VARCHAR NOT NULL,
    genome VARCHAR NOT NULL,
    number INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    coverage DOUBLE NOT NULL,
    identity DOUBLE
);

-- The genomes of all runs whose reference has a CDS, less those that were replaced.
CREATE OR REPLACE VIEW _annotated_runs AS
SELECT m.run, m.genome, m.pair_run, g.id AS genome_id
FROM run_genomes m
JOIN _runs r ON r.run = m.run
JOIN _genomes g ON g.name = r.target
WHERE g.id IN (SELECT genome_id FROM _features WHERE type IN ('CDS', 'cds', 'SO:0000316') AND start < stop);

-- A run of format 3 has no effects until seeddb predicts them. No rows would read as no changes.
-- The test is an aggregate, since under a LIMIT DuckDB 2 may take matched rows of an outer join for unmatched.
CREATE OR REPLACE VIEW _gene_runs AS
SELECT run, genome, genome_id
FROM _annotated_runs
WHERE (
    SELECT CASE WHEN count(*) = 0 THEN true
                ELSE error('The effects of the run ' || min(run) || ' are not predicted yet. Run `seeddb align` again.') END
    FROM _annotated_runs ANTI JOIN _predicted USING (run, genome)
);

CREATE OR REPLACE VIEW effects AS
SELECT run, genome, gene, transcript, e.target_seq, e.target_start, e.target_end, effect, protein_change
FROM _gene_runs JOIN _effects e USING (run, genome) JOIN _transcripts USING (genome_id, number);

CREATE OR REPLACE VIEW gene_states AS
SELECT run, genome, gene, transcript, coalesce(state, 'identical') AS state, coalesce(coverage, 1) AS coverage,
       CASE WHEN s.state IS NULL THEN 1 ELSE identity END AS identity, target_seq, target_start, target_end, strand
FROM _gene_runs JOIN _transcripts USING (genome_id) LEFT JOIN _gene_states s USING (run, genome, number);
