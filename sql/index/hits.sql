-- The saved results of `search` and `type`. Each genome of such a run stands alone, so later calls add to it.

-- The genomes that a run has finished, each with its version at that time and its number of rows.
CREATE TABLE IF NOT EXISTS _run_members (
    run VARCHAR NOT NULL,
    genome VARCHAR NOT NULL,
    version VARCHAR NOT NULL,
    rows BIGINT NOT NULL
);

-- The columns of `search`'s table. `frame` is NULL unless the genome was translated, and the last four without --best.
CREATE TABLE IF NOT EXISTS _hits (
    run VARCHAR NOT NULL,
    target_seq VARCHAR, target_start BIGINT, query_seq VARCHAR, query_start BIGINT,
    strand VARCHAR, length BIGINT, matches BIGINT, score BIGINT, evalue DOUBLE,
    target_end BIGINT, query_end BIGINT, identity DOUBLE, cigar VARCHAR, frame BIGINT,
    coverage DOUBLE, genome VARCHAR NOT NULL, mismatches BIGINT,
    mapq BIGINT,                    -- NULL, since it would change with each further genome
    exact BOOLEAN, pieces BIGINT, places VARCHAR, ties VARCHAR
);

-- A row for each genome and locus, or for each copy of a locus that is present twice.
CREATE TABLE IF NOT EXISTS _alleles (
    run VARCHAR NOT NULL,
    genome VARCHAR NOT NULL,
    locus VARCHAR NOT NULL,
    allele VARCHAR,                 -- its name in the scheme, or the MD5 of a new one; NULL unless it is whole
    state VARCHAR NOT NULL,         -- exact, new, partial, missing or twice
    nearest VARCHAR,                -- the allele of the scheme to which identity and coverage refer
    identity DOUBLE,
    coverage DOUBLE,
    sequence VARCHAR, start BIGINT, stop BIGINT, strand VARCHAR
);

CREATE TABLE IF NOT EXISTS _new_alleles (
    run VARCHAR NOT NULL,
    locus VARCHAR NOT NULL,
    allele VARCHAR NOT NULL,
    bases VARCHAR NOT NULL
);

CREATE TABLE IF NOT EXISTS _types (
    run VARCHAR NOT NULL,
    genome VARCHAR NOT NULL,
    ST VARCHAR,
    nearest_ST VARCHAR,
    differing_loci BIGINT,          -- those that do not have the allele of the nearest ST
    exact BIGINT NOT NULL, new BIGINT NOT NULL, partial BIGINT NOT NULL, missing BIGINT NOT NULL, twice BIGINT NOT NULL
);

-- The views leave out a genome's rows once it has been replaced or removed.
CREATE OR REPLACE VIEW _current_members AS
SELECT run, genome, rows
FROM _run_members JOIN _genomes ON name = genome AND version = digest || ':' || seedable;

CREATE OR REPLACE VIEW hits AS
SELECT run, genome, * EXCLUDE (run, genome) FROM _hits SEMI JOIN _current_members USING (run, genome);

-- Each genome that a run has searched, also if it has no hit.
CREATE OR REPLACE VIEW searched AS
SELECT run, genome, rows AS hits FROM _current_members WHERE run IN (SELECT run FROM _runs WHERE kind = 'hits');

CREATE OR REPLACE VIEW alleles AS
SELECT run, genome, locus, allele, state,
       CASE WHEN nearest IS NULL THEN '-' WHEN allele IS NULL THEN nearest || '?'
            WHEN allele = nearest THEN allele ELSE '~' || nearest END AS "call",
       nearest, identity, coverage, sequence, start, stop, strand
FROM _alleles SEMI JOIN _current_members USING (run, genome);

CREATE OR REPLACE VIEW new_alleles AS FROM _new_alleles SEMI JOIN alleles USING (run, locus, allele);
CREATE OR REPLACE VIEW types AS FROM _types SEMI JOIN _current_members USING (run, genome);
