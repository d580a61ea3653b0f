-- The group criterion of YASS (Noé and Kucherov 2004). Two seeds are linked if their starts lie within $rho
-- on both sequences and their diagonals within $delta. A group is a connected set, and stays if its seeds
-- match at least $size distinct bases of the target. A base that only an `@` matches counts half.
-- In:  seeds(pair, t, q, length, pattern, part), weights(pattern, weight), and
--      masks(pattern, shift, word, matched, touched): a pattern's bits in words of 64 bases.
-- Out: the distinct seeds that stay: pair, t, q, length, part.
WITH RECURSIVE boxed AS NOT MATERIALIZED (
    -- Most chance seeds are alone in a large box and far from its edges. They leave before the windows.
    SELECT *, floor_div(t - q, $delta + 1) AS across, t // $rho AS along,
           hash(pair, across >> 6, along >> 6) AS box
    FROM seeds JOIN weights USING (pattern)
), stepped AS (
    SELECT pair, t, t - q AS diagonal, length, pattern, weight, part, row_number() OVER () AS id,
           t - lag(t) OVER (PARTITION BY pair, t - q ORDER BY t) AS step
    FROM boxed
    WHERE box IN (SELECT box FROM boxed GROUP BY box HAVING count(*) > 1)
       OR (across & 63) IN (0, 63) OR (along & 63) IN (0, 63) OR weight >= $size
), placed AS MATERIALIZED (
    -- A run is a chain of linked seeds on one diagonal. It takes the id of its first seed.
    SELECT * EXCLUDE (id, step),
           last_value(CASE WHEN step IS NULL OR step > $rho THEN id END IGNORE NULLS)
               OVER (PARTITION BY pair, diagonal ORDER BY t) AS run
    FROM stepped
), runs AS MATERIALIZED (
    -- A run is sure to stay if seeds of it that cannot overlap already reach the size.
    SELECT run, min(pair) AS pair, min(diagonal) AS diagonal, min(t) AS first, max(t) AS last,
           count(*) AS seeds,
           1 + greatest((last - first >= max(length))::INTEGER, (last - first) // ($rho + max(length)))
               AS disjoint,
           greatest(max(weight), min(weight) * disjoint) >= $size AS sure
    FROM placed
    GROUP BY run
), boxes AS MATERIALIZED (
    SELECT *, floor_div(diagonal, 16 * ($delta + 1)) AS stripe,
           unnest(range(floor_div(first - $rho, 16 * $rho), last // (16 * $rho) + 1)) AS stretch
    FROM runs
), links AS MATERIALIZED (
    -- A run has a seed every $rho bases, so to compare the ends of two runs is enough.
    SELECT DISTINCT a.run AS a, a.sure AS a_sure, b.run AS b, b.sure AS b_sure
    FROM (
        FROM boxes
        UNION ALL
        SELECT * REPLACE (stripe + 1 AS stripe) FROM boxes
        WHERE diagonal + $delta >= (stripe + 1) * 16 * ($delta + 1)
    ) a
    JOIN boxes b USING (pair, stripe, stretch)
    WHERE b.diagonal - a.diagonal BETWEEN 1 AND $delta AND NOT (a.sure AND b.sure)
      AND b.first - a.last <= $rho AND b.last - a.first >= b.diagonal - a.diagonal - $rho
), edges AS MATERIALIZED (
    SELECT a AS source, b AS run, a_sure AS from_sure FROM links WHERE NOT b_sure
    UNION ALL
    SELECT b, a, b_sure FROM links WHERE NOT a_sure
), labels(run, label) USING KEY (run) AS (
    -- The other runs take the lowest id in their group, or 0 if the group holds a sure run.
    SELECT run, CASE WHEN bool_or(from_sure) THEN 0 ELSE run END FROM edges GROUP BY run
    UNION ALL
    SELECT edges.run, min(labels.label)
    FROM labels JOIN edges ON source = labels.run JOIN recurring.labels known ON known.run = edges.run
    WHERE labels.label < known.label
    GROUP BY edges.run
), grouped AS MATERIALIZED (
    SELECT placed.*, CASE WHEN sure THEN 0 ELSE coalesce(label, run) END AS label
    FROM placed
    JOIN (
        SELECT run, sure, label FROM runs LEFT JOIN labels USING (run)
        WHERE sure OR seeds > 1 OR label IS NOT NULL
    ) USING (run)
), words AS (
    SELECT label, bit_count(bit_or(matched))::INTEGER + bit_count(bit_or(touched)) AS halves
    FROM grouped JOIN masks ON masks.pattern = grouped.pattern AND shift = (t & 63)
    WHERE label <> 0
    GROUP BY label, (t >> 6) + word
), large AS (
    SELECT label FROM words GROUP BY label HAVING sum(halves) >= 2 * $size
    UNION ALL
    SELECT 0
)
SELECT pair, t, t - diagonal AS q, max(length) AS length, min(part) AS part
FROM grouped SEMI JOIN large USING (label)
GROUP BY pair, t, diagonal
