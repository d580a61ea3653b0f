-- The tables of an index, format 4. Their names start with an underscore: ask the views instead.
-- Those of bases, seeds, features and collections stand beside their views, in the other files of this folder.
-- A position counts along the genome's axis, on which sequence i begins at _sequences.start.

CREATE TABLE IF NOT EXISTS _format (
    application VARCHAR NOT NULL,
    version INTEGER NOT NULL,
    sparse BOOLEAN NOT NULL DEFAULT false  -- whether the index goes without seeds
);

CREATE TABLE IF NOT EXISTS _genomes (
    id INTEGER NOT NULL,
    name VARCHAR NOT NULL,
    source VARCHAR NOT NULL,
    digest VARCHAR NOT NULL,        -- SHA-256 of bases, masks, names and lengths
    masked BOOLEAN NOT NULL,        -- whether lower case gives no seeds
    size BIGINT NOT NULL,           -- of the axis
    sequences BIGINT NOT NULL,
    length BIGINT NOT NULL,
    seedable BIGINT NOT NULL,
    composition BIGINT[] NOT NULL,  -- counts of A, C, G and T
    spelling VARCHAR                -- SHA-256 of descriptions and _letters; NULL if an earlier format lost those
);

CREATE TABLE IF NOT EXISTS _sequences (
    genome_id INTEGER NOT NULL,
    id BIGINT NOT NULL,
    name VARCHAR NOT NULL,
    start BIGINT NOT NULL,
    length BIGINT NOT NULL,
    description VARCHAR             -- the rest of the header
);

-- Runs of one letter that the bases have as N: an IUPAC code, X or a lower-case n.
CREATE TABLE IF NOT EXISTS _letters (
    genome_id INTEGER NOT NULL,
    start BIGINT NOT NULL,
    length BIGINT NOT NULL,
    letter UTINYINT NOT NULL        -- in ASCII
);

CREATE TABLE IF NOT EXISTS _patterns (
    id INTEGER NOT NULL,
    pattern VARCHAR NOT NULL,
    prime UBIGINT,                  -- keys are taken modulo this, if it is set
    automatic BOOLEAN NOT NULL,     -- chosen from the size of the largest genome
    code INTEGER                    -- the genetic code of a pattern of amino acids; NULL for one of bases
);

-- Saved runs hold names, not ids, so they outlive the genomes and files they came from.
CREATE TABLE IF NOT EXISTS _runs (
    run VARCHAR NOT NULL,
    target VARCHAR NOT NULL,
    query VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,          -- anchors, seeds, alignments or tuples
    parameters JSON NOT NULL,
    candidates BIGINT NOT NULL,
    tiles BIGINT NOT NULL,
    rows BIGINT NOT NULL,
    saved TIMESTAMP NOT NULL,       -- UTC
    versions VARCHAR[]              -- of the genomes, the target's first, to tell whether they were replaced since
);

CREATE TABLE IF NOT EXISTS _run_sequences (
    run VARCHAR NOT NULL,
    role VARCHAR NOT NULL,          -- target or query
    rank BIGINT NOT NULL,
    sequence VARCHAR NOT NULL,
    length BIGINT NOT NULL
);

CREATE TABLE IF NOT EXISTS _anchors (
    run VARCHAR NOT NULL,
    target_seq VARCHAR, target_start BIGINT, query_seq VARCHAR, query_start BIGINT,
    strand VARCHAR, length BIGINT, matches BIGINT, score BIGINT, evalue DOUBLE,
    frame BIGINT
);

CREATE TABLE IF NOT EXISTS _alignments (
    run VARCHAR NOT NULL,
    target_seq VARCHAR, target_start BIGINT, query_seq VARCHAR, query_start BIGINT,
    strand VARCHAR, length BIGINT, matches BIGINT, score BIGINT, evalue DOUBLE,
    target_end BIGINT, query_end BIGINT, identity DOUBLE, cigar VARCHAR, chain BIGINT,
    mismatches BIGINT, mapq BIGINT,
    -- For `seeddb view`, as seeddb/io/formats/hits.py describes them. Runs from before format 3 have NULL.
    frame BIGINT, "primary" BOOLEAN, rival_score BIGINT, supplementary BOOLEAN
);

CREATE TABLE IF NOT EXISTS _chains (
    run VARCHAR NOT NULL,
    chain BIGINT, target_seq VARCHAR, target_start BIGINT, target_end BIGINT,
    query_seq VARCHAR, query_start BIGINT, query_end BIGINT, strand VARCHAR,
    score BIGINT, alignments BIGINT, bases BIGINT, matches BIGINT, mismatches BIGINT, mapq BIGINT
);

CREATE TABLE IF NOT EXISTS _blocks (
    run VARCHAR NOT NULL,
    chain BIGINT, target_seq VARCHAR, target_start BIGINT, query_seq VARCHAR, query_start BIGINT,
    strand VARCHAR, length BIGINT
);

CREATE TABLE IF NOT EXISTS _tiles (
    run VARCHAR NOT NULL,
    target_seq VARCHAR, query_seq VARCHAR, strand VARCHAR, tile BIGINT,
    seeds BIGINT, score DOUBLE, evalue DOUBLE, kept BOOLEAN
);

-- A row for each member of a tuple, the target being member 0.
CREATE TABLE IF NOT EXISTS _tuples (
    run VARCHAR NOT NULL,
    tuple BIGINT, member INTEGER, genome VARCHAR, sequence VARCHAR, start BIGINT,
    strand VARCHAR, length BIGINT, score DOUBLE, evalue DOUBLE
);
