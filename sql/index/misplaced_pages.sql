-- The sets whose pages have other bounds or totals than they should. A look-up in SQL would miss seeds there.
-- In:  the index. Out: id.
WITH patterned AS (
    SELECT s.*, key_bits(pattern, 0) AS lows, key_bits(pattern, 1) AS highs, key_width(pattern) AS width,
           CASE WHEN code IS NOT NULL THEN length(bin(repeat('9', width // 2)::UBIGINT))
                WHEN prime IS NULL THEN width ELSE length(bin(prime)) END AS bits, prime, code
    FROM _seed_sets s JOIN _patterns p ON p.id = s.pattern_id
), pages AS (
    SELECT id, s.seeds AS total, p.seeds, p.page::HUGEINT << rest_bits AS rotated,
           lowest = (rotated >> bits - rotation) + ((rotated % (1::HUGEINT << bits - rotation)) << rotation)
           AND highest = lowest + (((1::HUGEINT << rest_bits) - 1) << rotation)
           AND (coalesce(prime, code) IS NOT NULL
                OR minus_lowest = minus_key(highest, lows, highs, width)
                AND minus_highest = minus_key(lowest, lows, highs, width)) AS holds
    FROM patterned s JOIN _pages p ON p.set_id = s.id
)
SELECT id FROM pages GROUP BY id, total HAVING NOT bool_and(holds) OR sum(seeds) <> total
