-- What users ask. Every view works in any DuckDB client.
-- _seeds(genome_id, pattern_id, key, position) is the union of the seed tables.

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
ORDER BY id;

-- The minus-strand keys of a pattern are the reverse-complemented plus-strand keys of its mirror image.
-- So a pattern has minus-strand rows here if its mirror image is stored, as a symmetric one's always is.
CREATE OR REPLACE VIEW seeds AS
WITH stretches AS (
    -- An equality join on stretches of 4,096 positions finds a seed's sequence without sorting.
    SELECT genome_id, name, start, length, unnest(range(start >> 12, ((start + length) >> 12) + 1)) AS stretch
    FROM _sequences
), located AS NOT MATERIALIZED (
    SELECT g.name AS genome, s.name AS sequence, k.position - s.start AS position, k.pattern_id, k.key
    FROM _seeds k
    JOIN stretches s ON s.genome_id = k.genome_id AND s.stretch = k.position >> 12
                    AND k.position >= s.start AND k.position < s.start + s.length
    JOIN _genomes g ON g.id = k.genome_id
)
SELECT genome, sequence, position, '+' AS strand, p.pattern, key
FROM located JOIN _patterns p ON p.id = pattern_id
UNION ALL
SELECT genome, sequence, position, '-' AS strand, mirror.pattern, minus_key(key, p.lows, p.highs, p.bits)
FROM located
JOIN (
    SELECT id, pattern, key_bits(pattern, 0) AS lows, key_bits(pattern, 1) AS highs,
           key_width(pattern) AS bits
    FROM _patterns
    WHERE prime IS NULL
) p ON p.id = pattern_id
JOIN _patterns mirror ON mirror.pattern = reverse(p.pattern) AND mirror.prime IS NULL;

CREATE OR REPLACE VIEW runs AS FROM _runs;
CREATE OR REPLACE VIEW run_sequences AS FROM _run_sequences;
CREATE OR REPLACE VIEW anchors AS FROM _anchors;
CREATE OR REPLACE VIEW alignments AS FROM _alignments;
CREATE OR REPLACE VIEW tiles AS FROM _tiles;
CREATE OR REPLACE VIEW tuples AS FROM _tuples;
