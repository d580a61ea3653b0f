-- Cuts long anchors into parts, so that every section that an anchor crosses gets a pin from it.
--
-- Input:  anchors(t, q, length)
-- Output: t, q, length, with no length above $part_length

WITH cut AS (
    SELECT t, q, length, unnest(range(0, length, $part_length)) AS skipped
    FROM anchors
    WHERE length > $part_length
)
SELECT t, q, length::BIGINT AS length FROM anchors WHERE length <= $part_length
UNION ALL
SELECT t + skipped, q + skipped, least(length - skipped, $part_length) FROM cut
