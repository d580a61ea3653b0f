-- What users ask. Every view works in any DuckDB client.

CREATE OR REPLACE VIEW genomes AS
SELECT name AS genome, sequences, length, list_sum(composition)::BIGINT AS known, seedable, masked,
       (composition[2] + composition[3]) / nullif(list_sum(composition), 0) AS gc, source
FROM _genomes
ORDER BY id;

CREATE OR REPLACE VIEW sequences AS
SELECT g.name AS genome, s.name AS sequence, s.length
FROM _sequences s JOIN _genomes g ON g.id = s.genome_id
ORDER BY g.id, s.id;

CREATE OR REPLACE VIEW markers AS
SELECT g.name AS genome, s.name AS sequence, position, CASE WHEN minus THEN '-' ELSE '+' END AS strand, key
FROM _markers m
JOIN _sequences s ON s.genome_id = m.genome_id AND s.id = m.sequence_id
JOIN _genomes g ON g.id = m.genome_id;

-- The runs whose target or query has been replaced since. Those of formats 1 and 2 cannot tell.
CREATE OR REPLACE VIEW _outdated_runs AS
SELECT DISTINCT run
FROM (SELECT run, unnest([target, query]) AS name, unnest(versions[:2]) AS version FROM _runs)
JOIN _genomes USING (name)
WHERE version <> digest || ':' || seedable;

CREATE OR REPLACE VIEW _outdated_genomes AS
SELECT run, genome, pair_run FROM _run_genomes WHERE pair_run IN (FROM _outdated_runs);

CREATE OR REPLACE VIEW runs AS
SELECT run, target, query, kind, parameters, candidates, tiles, rows, saved,
       run IN (FROM _outdated_runs UNION ALL SELECT run FROM _outdated_genomes) AS outdated
FROM _runs;
CREATE OR REPLACE VIEW run_sequences AS FROM _run_sequences;
CREATE OR REPLACE VIEW anchors AS
SELECT run, target_seq, target_start, query_seq, query_start, strand, length, matches, score, evalue FROM _anchors;
CREATE OR REPLACE VIEW alignments AS
SELECT run, target_seq, target_start, query_seq, query_start, strand, length, matches, score, evalue,
       target_end, query_end, identity, cigar, chain, mismatches, mapq
FROM _alignments ANTI JOIN _outdated_genomes ON pair_run = _alignments.run;
CREATE OR REPLACE VIEW chains AS FROM _chains ANTI JOIN _outdated_genomes ON pair_run = _chains.run;
CREATE OR REPLACE VIEW blocks AS FROM _blocks ANTI JOIN _outdated_genomes ON pair_run = _blocks.run;
CREATE OR REPLACE VIEW tiles AS FROM _tiles;
CREATE OR REPLACE VIEW tuples AS FROM _tuples;

-- The bases [start, stop) of a sequence, cut to its ends, with N and lower case. NULL if there is no such one.
-- The names inside start with _, so that no argument can mean one of them.
-- It has no WITH: stored by DuckDB 2, a macro loses those in DuckDB 1.4.
CREATE OR REPLACE MACRO bases(genome, sequence, start, stop) AS (
    SELECT string_agg(
        CASE WHEN _last <= _first THEN ''
             WHEN _state = 0 THEN repeat('N', _last - _first)
             WHEN _state = 1 THEN lower(substr(_letters, _first - _from // 4 * 4 + 1, _last - _first))
             ELSE substr(_letters, _first - _from // 4 * 4 + 1, _last - _first) END,
        '' ORDER BY _block, _first)
    FROM (
        -- Each stretch of one state.
        SELECT _block, _from, _letters, _run & 3 AS _state, greatest(_run >> 2, _from) AS _first,
               least(coalesce(_next >> 2, _to), _to) AS _last
        FROM (
            SELECT *, unnest(coalesce(runs, [0])::BIGINT[]) AS _run, unnest(runs[2:]::BIGINT[]) AS _next
            FROM (
                -- Each block: where the region starts and ends in it, and its bases from the start of that byte.
                SELECT _block, greatest(_low - _block, 0) AS _from, least(_high - _block, 65536) AS _to, runs,
                       list_reduce(
                           ['0AA', '1CA', '2GA', '3TA', '4AC', '5CC', '6GC', '7TC',
                            '8AG', '9CG', 'aGG', 'bTG', 'cAT', 'dCT', 'eGT', 'fTT'],
                           lambda _text, _digit: replace(_text, _digit[1], _digit[2:]),
                           regexp_replace(lower(hex(packed[_from // 4 + 1 : (_to + 3) // 4])), '(.)(.)', '\2\1', 'g')
                       ) AS _letters
                FROM (
                    -- DuckDB 1.4 and 1.5 cannot unnest what depends on a column of the caller, so the bounds come first.
                    SELECT *, unnest(range(_low >> 16 << 16, greatest(_high, _low + 1), 65536)) AS _block
                    FROM (
                        SELECT _id, _start + greatest(start, 0) AS _low, _start + least(stop, _length) AS _high
                        FROM (
                            SELECT g.id, g.name, s.name, s.start, s.length
                            FROM _sequences s JOIN _genomes g ON g.id = s.genome_id
                        ) AS _(_id, _genome, _sequence, _start, _length)
                        WHERE _genome = genome AND _sequence = sequence
                    )
                )
                LEFT JOIN _bases b ON b.genome_id = _id AND b.start = _block
            )
        )
    )
);
