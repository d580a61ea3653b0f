-- The runs of `seeddb align`: many genomes, each aligned one to one with a reference.
-- A genome's alignment is an ordinary saved run, `pair_run`. These tables hold what follows from it.
-- `t` and `t_end` count along the reference's axis.

CREATE TABLE IF NOT EXISTS _run_genomes (
    run VARCHAR NOT NULL,
    genome VARCHAR NOT NULL,
    pair_run VARCHAR NOT NULL,
    target_coverage DOUBLE NOT NULL,    -- the share of the reference's known bases at which the genome has a base
    query_coverage DOUBLE NOT NULL,     -- the share of the genome's known bases that lie there
    identity DOUBLE,                    -- of those bases
    substitutions BIGINT NOT NULL,
    indels BIGINT NOT NULL,
    rearrangements BIGINT NOT NULL,
    -- The share of the reference that the genome holds twice, so that it has no base there.
    -- NULL marks the calls of format 3, which did not look for that, nor for diverged stretches.
    doubled DOUBLE
);

CREATE TABLE IF NOT EXISTS _variants (
    run VARCHAR NOT NULL,
    genome VARCHAR NOT NULL,
    target_seq VARCHAR NOT NULL,
    target_start BIGINT NOT NULL,
    kind VARCHAR NOT NULL,              -- substitution, insertion, deletion or complex
    reference VARCHAR NOT NULL,
    allele VARCHAR NOT NULL,            -- on the reference's strand
    query_seq VARCHAR NOT NULL,
    query_start BIGINT NOT NULL,        -- on the forward strand
    strand VARCHAR NOT NULL,
    mapq INTEGER NOT NULL,
    filter VARCHAR NOT NULL,            -- PASS, or the reason why the genome has no base there: ambiguous or diverged
    t BIGINT NOT NULL,
    padding VARCHAR NOT NULL            -- the base before an insertion or deletion, with which VCF starts it
);

-- A mate is the base of the reference that the genome joins to the stretch's start, or to its end.
-- Its strand is + if it runs the way the stretch does. Where a contig ends, there is none.
CREATE TABLE IF NOT EXISTS _rearrangements (
    run VARCHAR NOT NULL,
    genome VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,              -- inversion, translocation, move or duplication
    target_seq VARCHAR NOT NULL, target_start BIGINT NOT NULL, target_end BIGINT NOT NULL,
    query_seq VARCHAR NOT NULL, query_start BIGINT NOT NULL, query_end BIGINT NOT NULL,
    strand VARCHAR NOT NULL,
    start_mate_seq VARCHAR, start_mate_position BIGINT, start_mate_strand VARCHAR,
    end_mate_seq VARCHAR, end_mate_position BIGINT, end_mate_strand VARCHAR
);

-- The stretches of the reference at which a genome has no base to compare. Those of one genome do not overlap.
CREATE TABLE IF NOT EXISTS _uncalled (
    run VARCHAR NOT NULL,
    genome VARCHAR NOT NULL,
    sequence VARCHAR NOT NULL,
    start BIGINT NOT NULL,
    stop BIGINT NOT NULL,
    reason VARCHAR NOT NULL,            -- deleted, unaligned, unknown (an N in either genome), ambiguous or diverged
    t BIGINT NOT NULL,
    t_end BIGINT NOT NULL
);

-- The genomes that the index held when `align` last ran, and whether the run was ever asked for each.
CREATE TABLE IF NOT EXISTS _run_requests (run VARCHAR NOT NULL, genome VARCHAR NOT NULL, asked BOOLEAN NOT NULL);

-- The views leave out a genome's rows once it or the reference has been replaced. They would not fit the new bases.
CREATE OR REPLACE VIEW run_genomes AS FROM _run_genomes ANTI JOIN _outdated_genomes USING (run, genome);
CREATE OR REPLACE VIEW variants AS
SELECT * EXCLUDE (t, padding) FROM _variants ANTI JOIN _outdated_genomes USING (run, genome);
CREATE OR REPLACE VIEW rearrangements AS FROM _rearrangements ANTI JOIN _outdated_genomes USING (run, genome);
CREATE OR REPLACE VIEW uncalled AS
SELECT * EXCLUDE (t, t_end) FROM _uncalled ANTI JOIN _outdated_genomes USING (run, genome);

CREATE OR REPLACE VIEW genome_blocks AS
SELECT g.run, g.genome, b.* EXCLUDE (run)
FROM run_genomes g JOIN _blocks b ON b.run = g.pair_run;

-- The stretches between blocks, on both sides. An empty block at the end of each sequence closes the last.
CREATE OR REPLACE VIEW unaligned AS
SELECT run, genome, side, sequence, start, stop
FROM (
    SELECT run, genome, side, sequence, first AS stop,
           lag(first + length, 1, 0) OVER (PARTITION BY run, genome, side, sequence ORDER BY first) AS start
    FROM (
        SELECT run, genome, 'target' AS side, target_seq AS sequence, target_start AS first, length
        FROM genome_blocks
        UNION ALL
        SELECT run, genome, 'query', query_seq, query_start, length FROM genome_blocks
        UNION ALL
        SELECT g.run, genome, role, sequence, length, 0
        FROM run_genomes g JOIN _run_sequences s ON s.run = g.pair_run
    )
)
WHERE start < stop;
