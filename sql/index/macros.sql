-- The functions that the queries use. Every index stores them, so they work in any DuckDB client.
-- Here and in the views, write CASE: DuckDB 2 stores `if` as a call, which earlier versions cannot bind.

-- DuckDB's // rounds toward zero. Tiles of negative diagonals need a true floor.
CREATE OR REPLACE MACRO floor_div(a, b) AS (a - CASE WHEN a < 0 THEN b - 1 ELSE 0 END) // b;

-- A diagonal's sub-tile, counted on through all tiles.
CREATE OR REPLACE MACRO sub_tile_of(diagonal, sub_tiles, tile_size) AS floor_div(diagonal * sub_tiles, tile_size);

-- Anchors whose midpoints share a spot rest on much the same bases.
CREATE OR REPLACE MACRO spot_of(start, length) AS (2 * start + length) >> 6;

-- An aggregate. In doubles, because a count to the power 6 overflows 64 bits at about 1,450, and summed in
-- sorted order, so that the rounding does not depend on the order of the rows.
CREATE OR REPLACE MACRO pnorm(n, p) AS pow(list_sum(list_sort(list(pow(n::DOUBLE, p)))), 1 / p);

-- s_max + 1 of equation 2: how many chunks long the tile is, where it is longest.
CREATE OR REPLACE MACRO tile_length(tile, target_size, query_size, tile_size, chunk_length) AS
    (target_size + query_size
     - greatest(0, tile * tile_size - (target_size - query_size),
                (target_size - query_size) - ((tile + 1) * tile_size - 1))) // chunk_length + 1;

-- The bits of a pattern's key, and those of them that hold the low (0) or high (1) bit of a match position.
CREATE OR REPLACE MACRO key_width(pattern) AS length(replace(replace(pattern, '0', ''), '1', 'LH'));
CREATE OR REPLACE MACRO key_bits(pattern, which) AS
    list_sum([CASE WHEN replace(replace(pattern, '0', ''), '1', 'LH')[i + 1] = 'LH'[which + 1]
                   THEN 1::HUGEINT << i ELSE 0 END FOR i IN range(least(64, key_width(pattern)))])::UBIGINT;

-- Swaps the bits under `mask` with those `distance` places above them. DuckDB multiplies faster than it shifts left.
CREATE OR REPLACE MACRO _swap_bits(word, mask, distance) AS
    ((word >> distance::UBIGINT) & mask::UBIGINT) | ((word & mask::UBIGINT) * (1::UBIGINT << distance::UBIGINT));

CREATE OR REPLACE MACRO _reverse_byte(byte) AS
    (((byte * 8623620610::UBIGINT) & 1136090292240::UBIGINT) % 1023::UBIGINT);
CREATE OR REPLACE MACRO _moved_byte(word, place) AS
    _reverse_byte((word >> place::UBIGINT) & 255::UBIGINT) * (1::UHUGEINT << (56 - place)::UHUGEINT)::UBIGINT;
CREATE OR REPLACE MACRO _reverse_bits(word) AS
    _moved_byte(word, 0) | _moved_byte(word, 8) | _moved_byte(word, 16) | _moved_byte(word, 24)
    | _moved_byte(word, 32) | _moved_byte(word, 40) | _moved_byte(word, 48) | _moved_byte(word, 56);

-- The key of the mirrored pattern on the other strand: complement, swap each base's two bits, reverse all.
CREATE OR REPLACE MACRO minus_key(key, lows, highs, bits) AS
    _reverse_bits(~((key & ~(lows | highs)) | ((key & lows) * 2::UBIGINT) | ((key & highs) >> 1::UBIGINT)))
    >> (64 - bits)::UBIGINT;

-- A key as bases, with R or Y for `@` and a dot for a free position. Not for fingerprints.
-- It calls no other macro, which DuckDB would not find in an attached index.
CREATE OR REPLACE MACRO word(key, pattern) AS
    array_to_string([
        (CASE pattern[i] WHEN '1' THEN 'ACGT' WHEN '@' THEN 'RYRY' ELSE '....' END)[(rest & 3)::INTEGER + 1]
        FOR rest, i IN [
            key::UBIGINT >> length(replace(replace(pattern[:j], '0', ''), '1', 'LH'))::UBIGINT
            FOR j IN range(length(pattern))]
    ], '');

-- The key of a word as long as the pattern: its bases, or what `word` gives. Not for fingerprints.
-- A bad word fails in a cast. With error() the result would be no constant, and would be worked out for each row.
CREATE OR REPLACE MACRO word_key(word, pattern) AS
    CASE WHEN NOT regexp_full_match(upper(word), replace(replace(replace(pattern, '0', '.'), '1', '[ACGT]'), '@', '[ACGTRY]'))
    THEN ('word_key needs a word as long as the pattern, with a base at each 1 and @: ' || word)::UBIGINT
    ELSE list_sum([
        (((strpos('ACGTRY', upper(word)[i]) - 1) & CASE pattern[i] WHEN '1' THEN 3 WHEN '@' THEN 1 ELSE 0 END)::HUGEINT)
        << length(replace(replace(pattern[:i - 1], '0', ''), '1', 'LH'))
        FOR i IN range(1, length(pattern) + 1)
    ])::UBIGINT END;

-- The other strand of a text of bases or IUPAC codes. Case is kept.
CREATE OR REPLACE MACRO reverse_complement(bases) AS
    reverse(translate(bases, 'ACGTURYKMBDHVacgturykmbdhv', 'TGCAAYRMKVHDBtgcaayrmkvhdb'));

-- A marker's 21 bases, on the strand on which they come first in alphabetical order.
CREATE OR REPLACE MACRO marker_word(key) AS
    array_to_string(['ACGT'[((key::BIGINT >> shift) & 3) + 1] FOR shift IN range(40, -2, -2)], '');

-- The key that 21 bases, of either strand, have if they are a marker. A bad word fails in a cast.
CREATE OR REPLACE MACRO marker_key(word) AS
    CASE WHEN NOT regexp_full_match(upper(word), '[ACGT]{21}')
    THEN ('marker_key needs 21 bases, each A, C, G or T: ' || word)::UBIGINT
    ELSE least(
        list_sum([(strpos('ACGT', upper(word)[i + 1]) - 1) << 40 - 2 * i FOR i IN range(21)]),
        list_sum([(strpos('TGCA', upper(word)[i + 1]) - 1) << 2 * i FOR i IN range(21)])
    )::UBIGINT END;

-- A translated key as amino acids, each group by its first letter, with a dot for a free position.
CREATE OR REPLACE MACRO peptide(key, pattern) AS
    array_to_string([
        CASE WHEN pattern[i] = '0' THEN '.' ELSE
        'AKECGHLFPS'[reverse(lpad(key::VARCHAR, 18, '0'))[length(replace(pattern[:i], '0', ''))]::INTEGER + 1] END
        FOR i IN range(1, length(pattern) + 1)
    ], '');

-- The key of a peptide as long as the pattern. NULL if a letter that counts is no amino acid.
CREATE OR REPLACE MACRO peptide_key(word, pattern) AS
    TRY_CAST(reverse(array_to_string([
        translate(regexp_replace(upper(word[i]), '^[^A-Z]?$', '?'), 'AKREDNQCGHLIVMFYWPST', '01122223456666777899')
        FOR i IN range(1, length(pattern) + 1) IF pattern[i] = '1'
    ], '')) AS UBIGINT);

-- The log of the number of chunks this good that chance gives, as an aggregate over a chunk's anchors.
-- Chance puts a Poisson number of anchors, with mean `rate`, into each of `chunks` chunks. An anchor's
-- `surprise` is minus the log of the share of chance anchors that score as well. The product of
-- (1/2 + exp(0.9 surprise) / 20) / (2 rate) over k anchors, times k!, has a mean of at most 1, even
-- when summed over all subsets of them. So by Markov's inequality the result is an upper bound, whichever
-- anchors are counted. The sum is taken in integers, so that the order of the rows does not matter.
CREATE OR REPLACE MACRO chunk_log_evalue(surprise, rate, chunks) AS
    ln(chunks) + count(surprise) * ln(2 * rate) - lgamma(count(surprise) + 1)
    - coalesce(sum((1e6 * (0.9 * surprise + ln(0.05 + 0.5 * exp(-0.9 * surprise))))::BIGINT), 0) / 1e6;

-- For tuples: the sequence pairs of the list `pair`, then each diagonal's stripe, a tile having `divisions`.
CREATE OR REPLACE MACRO tuple_cell(pair, others, divisions, tile_size) AS
    pair[:others] || [floor_div(diagonal * divisions, tile_size) FOR diagonal IN pair[others + 1:]];
