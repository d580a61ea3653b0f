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

CREATE OR REPLACE VIEW patterns AS
SELECT pattern,
       length(replace(pattern, '0', '')) - length(regexp_replace(pattern, '[01]', '', 'g')) / 2 AS weight,
       length(pattern) AS span, prime, automatic,
       (SELECT coalesce(sum(seeds), 0)::BIGINT FROM _seed_sets WHERE pattern_id = p.id) AS seeds
FROM _patterns p
WHERE code IS NULL
ORDER BY id;

CREATE OR REPLACE VIEW translated_patterns AS
SELECT pattern, code, length(replace(pattern, '0', '')) AS weight, length(pattern) AS span, automatic,
       (SELECT coalesce(sum(seeds), 0)::BIGINT FROM _seed_sets WHERE pattern_id = p.id) AS seeds
FROM _patterns p
WHERE code IS NOT NULL
ORDER BY id;

-- Each set with its pattern, and the range of its genomes' names.
CREATE OR REPLACE VIEW _named_sets AS
SELECT s.*, pattern, prime, first_genome, last_genome
FROM _seed_sets s
JOIN _patterns p ON p.id = s.pattern_id AND p.code IS NULL
JOIN (
    SELECT set_id, min(name) AS first_genome, max(name) AS last_genome
    FROM _set_members JOIN _genomes ON id = genome_id
    GROUP BY set_id
) ON set_id = s.id;

-- The minus-strand keys of a pattern are the reverse-complemented plus-strand keys of its mirror image.
-- So a pattern has minus-strand rows here if its mirror image is stored, as a symmetric one's always is.
CREATE OR REPLACE VIEW seeds AS
WITH mirrors AS NOT MATERIALIZED (
    -- `steps` has what each value of a rest's first byte, then of its second, takes off the minus-strand key.
    SELECT *, [minus_key(0::UBIGINT, lows, highs, bits) - minus_key(step, lows, highs, bits)
               FOR step IN [(((i & 255) << (i >> 8) * 8 + rotation) % (1::HUGEINT << bits))::UBIGINT
                            FOR i IN range(512)]] AS steps
    FROM (
        SELECT s.* REPLACE (mirror.pattern AS pattern), key_bits(s.pattern, 0) AS lows,
               key_bits(s.pattern, 1) AS highs, key_width(s.pattern) AS bits
        FROM _named_sets s JOIN _patterns mirror ON mirror.pattern = reverse(s.pattern)
        WHERE s.prime IS NULL AND mirror.prime IS NULL AND mirror.code IS NULL
    )
), pages AS NOT MATERIALIZED (
    SELECT '+' AS strand, false AS minus, pattern, set_id, first_genome, last_genome, rotation, key_bytes,
           position_bytes, p.seeds, data, lowest AS base, lowest, highest,
           NULL AS lows, NULL AS highs, NULL AS bits, NULL AS steps
    FROM _pages p JOIN _named_sets s ON s.id = set_id
    UNION ALL
    SELECT '-', true, pattern, set_id, first_genome, last_genome, rotation, key_bytes,
           position_bytes, p.seeds, data, lowest, minus_lowest, minus_highest, lows, highs, bits, steps
    FROM _pages p JOIN mirrors s ON s.id = set_id
), pieces AS NOT MATERIALIZED (
    -- A cut copies the whole BLOB. So a page is cut into pieces of 128 seeds, and those into 128-bit words.
    SELECT * EXCLUDE (data, first, seeds), least(128, seeds - first) AS seeds,
           16 // greatest(key_bytes, position_bytes) AS lanes,
           _cut(data, first * key_bytes, 128 * key_bytes) AS rests,
           _cut(data, (seeds + 3) // 4 * 4 * key_bytes + first * position_bytes, 128 * position_bytes) AS places
    FROM (SELECT *, unnest(range(0, seeds, 128)) AS first FROM pages)
), bounded AS NOT MATERIALIZED (
    -- On the plus strand a page is in order of key.
    SELECT *, CASE WHEN minus THEN lowest ELSE base + scale * _cut(rests, 0, key_bytes)::BIT::UBIGINT END AS first_key,
           CASE WHEN minus THEN highest
                ELSE base + scale * _cut(rests, (seeds - 1) * key_bytes, key_bytes)::BIT::UBIGINT END AS last_key
    FROM (SELECT *, (1 << rotation)::UBIGINT AS scale FROM pieces)
), words AS NOT MATERIALIZED (
    SELECT * REPLACE (_cut(rests, first * key_bytes, lanes * key_bytes)::BIT::UHUGEINT AS rests,
                      _cut(places, first * position_bytes, lanes * position_bytes)::BIT::UHUGEINT AS places)
    FROM (SELECT *, unnest(range(0, seeds, lanes)) AS first FROM bounded)
), fields AS NOT MATERIALIZED (
    SELECT *, _field(rests, lanes - 1 - lane, key_bytes) AS rest,
           _field(places, lanes - 1 - lane, position_bytes)::BIGINT AS place
    FROM (SELECT *, unnest(range(least(lanes, seeds - first))) AS lane FROM words)
), keyed AS NOT MATERIALIZED (
    SELECT *, CASE WHEN NOT minus THEN base + rest * scale
                   WHEN key_bytes = 2 THEN highest - steps[rest::BIGINT % 256 + 1] - steps[rest::BIGINT // 256 + 257]
                   ELSE minus_key(base + rest * scale, lows, highs, bits) END AS key
    FROM fields
), stretches AS (
    -- An equality join on stretches of 8,192 positions finds a seed's sequence without sorting.
    -- As one list they look few to the planner, which then builds the hash table of them and not of the seeds.
    SELECT *, unnest(range(start >> 13, ((start + length) >> 13) + 1)) AS stretch
    FROM (
        SELECT unnest(list({'set_id': set_id, 'genome': g.name, 'sequence': s.name,
                            'start': origin + s.start, 'length': s.length}), recursive := true)
        FROM _sequences s JOIN _set_members USING (genome_id) JOIN _genomes g ON g.id = genome_id
    )
), located AS NOT MATERIALIZED (
    SELECT genome, sequence, place - start AS position, strand, pattern, key,
           lowest, highest, first_key, last_key, first_genome, last_genome
    FROM keyed k
    JOIN stretches s ON s.set_id = k.set_id AND stretch = place >> 13 AND place >= start AND place < start + length
)
-- These conditions always hold. From them DuckDB infers the pages that a filter on key or genome can skip.
-- It takes one for a column in each later subquery, and only with that column on the right.
SELECT genome, sequence, position, strand, pattern, key
FROM (FROM (FROM (FROM (FROM (FROM (FROM located))))))
WHERE lowest <= key AND highest >= key AND first_key <= key AND last_key >= key
  AND first_genome <= genome AND last_genome >= genome;

-- A translated set's axis holds the six frames of each member, as seeddb/model/frames.py lays them out.
CREATE OR REPLACE VIEW translated_seeds AS
WITH pieces AS NOT MATERIALIZED (
    SELECT * EXCLUDE (data, first, seeds), least(128, seeds - first) AS seeds,
           _cut(data, first * key_bytes, 128 * key_bytes) AS rests,
           _cut(data, (seeds + 3) // 4 * 4 * key_bytes + first * position_bytes, 128 * position_bytes) AS places
    FROM (
        SELECT set_id, pattern, code, rotation, key_bytes, position_bytes, lowest, highest, data, _pages.seeds,
               unnest(range(0, _pages.seeds, 128)) AS first
        FROM _pages JOIN _seed_sets s ON s.id = set_id JOIN _patterns p ON p.id = pattern_id AND code IS NOT NULL
    )
), keyed AS NOT MATERIALIZED (
    SELECT set_id, pattern, code, lowest, highest,
           lowest + (_cut(rests, seed * key_bytes, key_bytes)::BIT::UBIGINT << rotation::UBIGINT) AS key,
           _cut(places, seed * position_bytes, position_bytes)::BIT::UBIGINT::BIGINT AS place
    FROM (SELECT *, unnest(range(seeds)) AS seed FROM pieces)
), framed AS NOT MATERIALIZED (
    SELECT genome_id, name AS genome, pattern, code, key, (size - 2) // 3 AS width,
           (place - origin) // width AS axis_frame, (place - origin) % width AS codon,
           3 * CASE WHEN axis_frame < 3 THEN codon ELSE width - codon - length(pattern) END
           + axis_frame % 3 AS first_base
    FROM (FROM (FROM (FROM keyed)) WHERE lowest <= key AND highest >= key) k
    ASOF JOIN _set_members m ON m.set_id = k.set_id AND place >= origin
    JOIN _genomes ON id = genome_id
)
SELECT genome, name AS sequence, first_base - start AS position,
       CASE WHEN axis_frame < 3 THEN '+' ELSE '-' END AS strand,
       CASE WHEN axis_frame < 3 THEN position % 3 + 1 ELSE -((length - position) % 3) - 1 END AS frame,
       pattern, code, key, peptide(key, pattern) AS word
FROM framed ASOF JOIN _sequences s ON s.genome_id = framed.genome_id AND first_base >= start;

CREATE OR REPLACE VIEW markers AS
SELECT g.name AS genome, s.name AS sequence, position, CASE WHEN minus THEN '-' ELSE '+' END AS strand, key
FROM _markers m
JOIN _sequences s ON s.genome_id = m.genome_id AND s.id = m.sequence_id
JOIN _genomes g ON g.id = m.genome_id;

CREATE OR REPLACE VIEW runs AS SELECT run, target, query, kind, parameters, candidates, tiles, rows, saved FROM _runs;
CREATE OR REPLACE VIEW run_sequences AS FROM _run_sequences;
CREATE OR REPLACE VIEW anchors AS
SELECT run, target_seq, target_start, query_seq, query_start, strand, length, matches, score, evalue FROM _anchors;
CREATE OR REPLACE VIEW alignments AS
SELECT run, target_seq, target_start, query_seq, query_start, strand, length, matches, score, evalue,
       target_end, query_end, identity, cigar, chain, mismatches, mapq
FROM _alignments;
CREATE OR REPLACE VIEW chains AS FROM _chains;
CREATE OR REPLACE VIEW blocks AS FROM _blocks;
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
                    SELECT _id, _start + greatest(start, 0) AS _low, _start + least(stop, _length) AS _high,
                           unnest(range(_low >> 16 << 16, greatest(_high, _low + 1), 65536)) AS _block
                    FROM (
                        SELECT g.id, g.name, s.name, s.start, s.length
                        FROM _sequences s JOIN _genomes g ON g.id = s.genome_id
                    ) AS _(_id, _genome, _sequence, _start, _length)
                    WHERE _genome = genome AND _sequence = sequence
                )
                LEFT JOIN _bases b ON b.genome_id = _id AND b.start = _block
            )
        )
    )
);
