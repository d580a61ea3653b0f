-- The bases and markers, once for each distinct fragment (see seeddb/store/fragments.py), and the views of them.

-- The pool. A fragment is stored on the strand on which it was first seen, with 32 bases of flank on each side.
CREATE TABLE IF NOT EXISTS _fragments (
    id BIGINT NOT NULL,
    hash UINTEGER NOT NULL,         -- the same on both strands
    start BIGINT NOT NULL,          -- in the pool, which has each fragment right after that of the id before
    length INTEGER NOT NULL,        -- without the flanks
    packed BLOB NOT NULL USING COMPRESSION uncompressed,  -- four bases a byte, the first highest; A=0 to T=3
    runs UINTEGER[] NOT NULL        -- 4 * offset + state (0 N, 1 lower case, 3 upper case) at each change
);

-- Each sequence from end to end, as runs of fragments that follow each other in the pool. A run of no fragments is N.
CREATE TABLE IF NOT EXISTS _fragment_runs (
    genome_id INTEGER NOT NULL,
    sequence_id BIGINT NOT NULL,
    start BIGINT NOT NULL,          -- in the sequence
    length BIGINT NOT NULL,
    minus BOOLEAN NOT NULL,         -- whether the sequence has the reverse complement of the run
    first BIGINT NOT NULL,          -- the lowest id
    count INTEGER NOT NULL,
    pool_start BIGINT NOT NULL
);

-- One in 32 of the canonical 21-mers (see seeddb/seeds/markers.py), with the fragment that has its middle base.
-- Naming the compression spares DuckDB a trial of each.
CREATE TABLE IF NOT EXISTS _markers (
    fragment BIGINT NOT NULL USING COMPRESSION bitpacking,
    position SMALLINT NOT NULL USING COMPRESSION bitpacking,  -- from the fragment's start, so -10 or more
    minus BOOLEAN NOT NULL USING COMPRESSION bitpacking,      -- whether the key is that of the reverse complement
    key UBIGINT NOT NULL USING COMPRESSION bitpacking
);

-- Each place of a fragment in a sequence.
CREATE OR REPLACE VIEW _placements AS
SELECT genome_id, sequence_id, fragment, minus, f.length,
       r.start + CASE WHEN minus THEN r.length - (f.start - pool_start) - f.length ELSE f.start - pool_start END AS start
FROM (SELECT *, unnest(range(first, first + count)) AS fragment FROM _fragment_runs WHERE count > 0) r
JOIN _fragments f ON f.id = fragment;

CREATE OR REPLACE VIEW fragments AS
SELECT g.name AS genome, s.name AS sequence, p.start, p.start + p.length AS stop,
       CASE WHEN minus THEN '-' ELSE '+' END AS strand, fragment
FROM _placements p
JOIN _sequences s ON s.genome_id = p.genome_id AND s.id = p.sequence_id
JOIN _genomes g ON g.id = p.genome_id;

CREATE OR REPLACE VIEW _placed_markers AS
SELECT genome_id, sequence_id, p.minus <> m.minus AS minus, key,
       start + CASE WHEN p.minus THEN length - m.position - 21 ELSE m.position END AS position
FROM _markers m JOIN _placements p USING (fragment);

CREATE OR REPLACE VIEW markers AS
SELECT g.name AS genome, s.name AS sequence, position, CASE WHEN minus THEN '-' ELSE '+' END AS strand, key
FROM _placed_markers m
JOIN _sequences s ON s.genome_id = m.genome_id AND s.id = m.sequence_id
JOIN _genomes g ON g.id = m.genome_id;

-- The bases [start, stop) of a sequence, cut to its ends, with N and lower case. NULL if there is no such one.
-- The names inside start with _, so that no argument can mean one of them.
-- It has no WITH: stored by DuckDB 2, a macro loses those in DuckDB 1.4.
CREATE OR REPLACE MACRO bases(genome, sequence, start, stop) AS (
    SELECT string_agg(
        CASE WHEN _at IS NULL OR _last <= _first THEN ''
             WHEN _letters IS NULL THEN repeat('N', _last - _first)
             WHEN _minus THEN reverse(translate(substr(_cased, _end - _last + 33, _last - _first), 'ACGTacgt', 'TGCAtgca'))
             ELSE substr(_cased, _first - _at + 33, _last - _first) END,
        '' ORDER BY _at)
    FROM (
        SELECT *, CASE WHEN _runs = [3] THEN _letters ELSE array_to_string([
                      CASE WHEN _run & 2 > 0 THEN _letters[(_run >> 2) + 1 : coalesce(_runs[_rank + 1] >> 2, -1)]
                           ELSE lower(_letters[(_run >> 2) + 1 : coalesce(_runs[_rank + 1] >> 2, -1)]) END
                      FOR _run, _rank IN _runs
                  ], '') END AS _cased
        FROM (
            -- Each fragment or stretch of N in the region: the part that counts, and its letters with the flanks.
            SELECT _at, _end, _minus, _runs::INTEGER[] AS _runs, greatest(_at, _low) AS _first, least(_end, _high) AS _last,
                   list_reduce(
                       ['0AA', '1AC', '2AG', '3AT', '4CA', '5CC', '6CG', '7CT',
                        '8GA', '9GC', 'aGG', 'bGT', 'cTA', 'dTC', 'eTG', 'fTT'],
                       lambda _text, _digit: replace(_text, _digit[1], _digit[2:]),
                       lower(hex(_packed))
                   ) AS _letters
            FROM (
                SELECT _low, _high, _minus, _packed, _runs,
                       _start + coalesce(CASE WHEN _minus THEN _length - (_place - _pool_start) - _size
                                              ELSE _place - _pool_start END, 0) AS _at,
                       _at + coalesce(_size, _length) AS _end
                FROM (
                    -- DuckDB 1.4 and 1.5 cannot unnest what depends on a column of the caller, so the bounds come first.
                    SELECT *, unnest(CASE WHEN _count > 0 THEN range(_first_id, _first_id + _count) ELSE [-1] END) AS _fragment
                    FROM (
                        SELECT _genome_id, _sequence_id, greatest(start, 0) AS _low, least(stop, _whole) AS _high
                        FROM (
                            SELECT g.id, s.id, g.name, s.name, s.length
                            FROM _sequences s JOIN _genomes g ON g.id = s.genome_id
                        ) AS _(_genome_id, _sequence_id, _genome, _sequence, _whole)
                        WHERE _genome = genome AND _sequence = sequence
                    )
                    LEFT JOIN _fragment_runs AS _r(_owner, _part, _start, _length, _minus, _first_id, _count, _pool_start)
                      ON _owner = _genome_id AND _part = _sequence_id AND _start < _high AND _start + _length > _low AND _low < _high
                )
                LEFT JOIN _fragments AS _f(_id, _hash, _place, _size, _packed, _runs) ON _id = _fragment
            )
            WHERE _at IS NULL OR (_at < _high AND _end > _low)
        )
    )
);
