-- The tables of an index, format 1. Their names start with an underscore: ask the views instead.
-- Beside these there is one table _seeds_<genome id>_<pattern id>(key, position) for each row of
-- _seed_sets. It holds the plus strand, sorted by key and then by position.
-- A position counts along the genome's axis, on which sequence i begins at _sequences.start.

CREATE TABLE _format (application VARCHAR NOT NULL, version INTEGER NOT NULL);

CREATE TABLE _genomes (
    id INTEGER NOT NULL,
    name VARCHAR NOT NULL,
    source VARCHAR NOT NULL,
    digest VARCHAR NOT NULL,        -- SHA-256 of bases, masks, names and lengths
    masked BOOLEAN NOT NULL,        -- whether lower case gives no seeds
    size BIGINT NOT NULL,           -- of the axis
    sequences BIGINT NOT NULL,
    length BIGINT NOT NULL,
    seedable BIGINT NOT NULL,
    composition BIGINT[] NOT NULL   -- counts of A, C, G and T
);

CREATE TABLE _sequences (
    genome_id INTEGER NOT NULL,
    id BIGINT NOT NULL,
    name VARCHAR NOT NULL,
    start BIGINT NOT NULL,
    length BIGINT NOT NULL
);

-- A block that is all N has no row.
CREATE TABLE _bases (
    genome_id INTEGER NOT NULL,
    start BIGINT NOT NULL,
    length INTEGER NOT NULL,
    packed BLOB NOT NULL,           -- four bases a byte, the first lowest; A=0, C=1, G=2, T=3
    runs UINTEGER[] NOT NULL        -- 4 * offset + state (0 N, 1 lower case, 3 upper case) at each change
);

CREATE TABLE _patterns (
    id INTEGER NOT NULL,
    pattern VARCHAR NOT NULL,
    prime UBIGINT,                  -- keys are taken modulo this, if it is set
    automatic BOOLEAN NOT NULL      -- chosen from the size of the largest genome
);

CREATE TABLE _seed_sets (
    genome_id INTEGER NOT NULL,
    pattern_id INTEGER NOT NULL,
    seeds BIGINT NOT NULL,
    histogram BIGINT[] NOT NULL     -- seeds by the top 12 bits of the key
);

-- Saved runs hold names, not ids, so they outlive the genomes and files they came from.
CREATE TABLE _runs (
    run VARCHAR NOT NULL,
    target VARCHAR NOT NULL,
    query VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,          -- anchors, seeds, alignments or tuples
    parameters JSON NOT NULL,
    candidates BIGINT NOT NULL,
    tiles BIGINT NOT NULL,
    rows BIGINT NOT NULL,
    saved TIMESTAMP NOT NULL        -- UTC
);

CREATE TABLE _run_sequences (
    run VARCHAR NOT NULL,
    role VARCHAR NOT NULL,          -- target or query
    rank BIGINT NOT NULL,
    sequence VARCHAR NOT NULL,
    length BIGINT NOT NULL
);

CREATE TABLE _anchors (
    run VARCHAR NOT NULL,
    target_seq VARCHAR, target_start BIGINT, query_seq VARCHAR, query_start BIGINT,
    strand VARCHAR, length BIGINT, matches BIGINT, score BIGINT, evalue DOUBLE
);

CREATE TABLE _alignments (
    run VARCHAR NOT NULL,
    target_seq VARCHAR, target_start BIGINT, query_seq VARCHAR, query_start BIGINT,
    strand VARCHAR, length BIGINT, matches BIGINT, score BIGINT, evalue DOUBLE,
    target_end BIGINT, query_end BIGINT, identity DOUBLE, cigar VARCHAR
);

CREATE TABLE _tiles (
    run VARCHAR NOT NULL,
    target_seq VARCHAR, query_seq VARCHAR, strand VARCHAR, tile BIGINT,
    seeds BIGINT, score DOUBLE, evalue DOUBLE, kept BOOLEAN
);

-- A row for each member of a tuple, the target being member 0.
CREATE TABLE _tuples (
    run VARCHAR NOT NULL,
    tuple BIGINT, member INTEGER, genome VARCHAR, sequence VARCHAR, start BIGINT,
    strand VARCHAR, length BIGINT, score DOUBLE, evalue DOUBLE
);
