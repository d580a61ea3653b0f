-- The seeds, and the views of them.

-- Seeds are stored once for each *unit*: a fragment on one strand, with or without the seeds of its lower case.
-- A unit has the windows whose middle base lies in it. A pattern that spans more than the flanks shares nothing, and
-- each place of a fragment is a unit of its own.
-- A row holds the keys of up to 256 windows that follow each other. keys[1] is that of the window at `position`,
-- keys[2] that of the window at `position + step`, and so on.
CREATE TABLE IF NOT EXISTS _seeds (
    pattern_id INTEGER NOT NULL,
    unit BIGINT NOT NULL,
    position SMALLINT NOT NULL,     -- from the unit's start
    step TINYINT NOT NULL,          -- 1 for bases, on the plus strand. For amino acids 3, or -3 on the minus strand
    count SMALLINT NOT NULL,        -- of the keys
    keys UBIGINT[] NOT NULL
);

-- A row for each genome that has its seeds of a pattern, even if there are none.
CREATE TABLE IF NOT EXISTS _seed_counts (pattern_id INTEGER NOT NULL, genome_id INTEGER NOT NULL, seeds BIGINT NOT NULL);

CREATE OR REPLACE VIEW patterns AS
SELECT pattern,
       length(replace(pattern, '0', '')) - length(regexp_replace(pattern, '[01]', '', 'g')) / 2 AS weight,
       length(pattern) AS span, prime, automatic,
       (SELECT coalesce(sum(seeds), 0)::BIGINT FROM _seed_counts WHERE pattern_id = p.id) AS seeds
FROM _patterns p
WHERE code IS NULL
ORDER BY id;

CREATE OR REPLACE VIEW translated_patterns AS
SELECT pattern, code, length(replace(pattern, '0', '')) AS weight, length(pattern) AS span, automatic,
       (SELECT coalesce(sum(seeds), 0)::BIGINT FROM _seed_counts WHERE pattern_id = p.id) AS seeds
FROM _patterns p
WHERE code IS NOT NULL
ORDER BY id;

-- Each place of a unit, for each pattern that its genome has seeds of.
CREATE OR REPLACE VIEW _units AS
SELECT g.name AS genome, s.name AS sequence, s.length AS sequence_length, pattern_id, p.genome_id, p.start, p.length,
       s.start + p.start AS axis_start,
       CASE WHEN is_wide THEN -((p.genome_id::BIGINT << 40) + axis_start)
            ELSE 4 * fragment + 2 * (NOT masked)::INTEGER + minus::INTEGER END AS unit
FROM _placements p
JOIN _sequences s ON s.genome_id = p.genome_id AND s.id = p.sequence_id
JOIN _genomes g ON g.id = p.genome_id
JOIN _seed_counts c ON c.genome_id = p.genome_id
JOIN (SELECT w.id AS pattern_id, length(w.pattern) * CASE WHEN w.code IS NULL THEN 1 ELSE 3 END > 64 AS is_wide FROM _patterns w)
USING (pattern_id);

CREATE OR REPLACE VIEW _named_seeds AS
SELECT genome, sequence, sequence_length AS length, pattern_id, start + position AS first, step, keys
FROM _seeds JOIN _units USING (pattern_id, unit);

-- Only the plus strand is stored. A window's key on the minus strand is the reverse complement of its key
-- under the mirrored pattern. So a pattern has minus-strand rows if its mirror image is stored, as a symmetric
-- one's always is.
CREATE OR REPLACE VIEW seeds AS
WITH plus AS NOT MATERIALIZED (
    SELECT genome, sequence, pattern, unnest(range(first, first + len(keys))) AS position, unnest(keys) AS key
    FROM _named_seeds JOIN _patterns p ON p.id = pattern_id AND code IS NULL
), mirrors AS NOT MATERIALIZED (
    SELECT p.id, m.pattern, key_bits(p.pattern, 0) AS lows, key_bits(p.pattern, 1) AS highs,
           ~(lows | highs) AS singles, (64 - key_width(p.pattern))::UBIGINT AS unused
    FROM _patterns p JOIN _patterns m ON m.pattern = reverse(p.pattern)
    WHERE coalesce(p.prime, m.prime, p.code, m.code) IS NULL
), mirrored AS NOT MATERIALIZED (
    SELECT genome, sequence, pattern, lows, highs, singles, unused,
           unnest(range(first, first + len(keys))) AS position, unnest(keys) AS key
    FROM _named_seeds JOIN mirrors m ON m.id = pattern_id
), reversed AS NOT MATERIALIZED (
    -- Swap the two bits of each base, and then reverse all 64. Each step is a query of its own, to be done once.
    SELECT * REPLACE (_swap_bits(key, 4294967295, 32) AS key) FROM (
    SELECT * REPLACE (_swap_bits(key, 281470681808895, 16) AS key) FROM (
    SELECT * REPLACE (_swap_bits(key, 71777214294589695, 8) AS key) FROM (
    SELECT * REPLACE (_swap_bits(key, 1085102592571150095, 4) AS key) FROM (
    SELECT * REPLACE (_swap_bits(key, 3689348814741910323, 2) AS key) FROM (
    SELECT * REPLACE (_swap_bits(key, 6148914691236517205, 1) AS key) FROM (
    SELECT * REPLACE ((key & singles) | ((key & lows) * 2::UBIGINT) | ((key & highs) >> 1::UBIGINT) AS key)
    FROM mirrored))))))
)
SELECT genome, sequence, position, '+' AS strand, pattern, key FROM plus
UNION ALL
-- DuckDB would copy all those steps into a filter on the key, as thousands of terms. It stops at an error().
SELECT genome, sequence, position, '-', pattern,
       CASE WHEN unused < 64 THEN ~key >> unused ELSE error('a pattern has no match') END
FROM reversed;

CREATE OR REPLACE VIEW translated_seeds AS
SELECT genome, sequence, position, CASE WHEN step > 0 THEN '+' ELSE '-' END AS strand,
       CASE WHEN step > 0 THEN position % 3 + 1 ELSE -((length - position) % 3) - 1 END AS frame,
       pattern, code, key, peptide(key, pattern) AS word
FROM (
    SELECT genome, sequence, length, step, pattern, code,
           unnest(range(first, first + step * len(keys), step)) AS position, unnest(keys) AS key
    FROM _named_seeds JOIN _patterns p ON p.id = pattern_id AND code IS NOT NULL
);

-- The rows of `seeds` for one word, as `word_key` takes it. This is quicker than a filter on `key`, for which
-- every minus-strand key must be worked out.
CREATE OR REPLACE MACRO seeds_of_word(word, pattern) AS TABLE
SELECT genome, sequence, _first + _rank AS position, _strand AS strand, _pattern AS "pattern", _key AS key
FROM (
    SELECT *, unnest([i - 1 FOR stored, i IN _keys IF stored = _wanted]) AS _rank
    FROM (
        SELECT genome, sequence, first AS _first, keys AS _keys, pattern_id FROM _named_seeds
        WHERE list_contains(keys, word_key(word, pattern))
           OR list_contains(keys, word_key(reverse_complement(word), reverse(pattern)))
    )
    JOIN (
        SELECT _id, '+' AS _strand, _pattern, word_key(word, pattern) AS _key, _key AS _wanted
        FROM _patterns AS _(_id, _pattern, _prime, _automatic, _code)
        WHERE _pattern = pattern AND coalesce(_prime, _code) IS NULL
        UNION ALL
        SELECT _id, '-', pattern, word_key(word, pattern), word_key(reverse_complement(word), reverse(pattern))
        FROM _patterns AS _(_id, _pattern, _prime, _automatic, _code)
        WHERE _pattern = reverse(pattern) AND coalesce(_prime, _code) IS NULL
    ) ON _id = pattern_id
);
