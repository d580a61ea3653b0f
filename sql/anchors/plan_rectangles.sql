-- Where the second step looks: in the gap between each guide and the next collinear one, and in the flanks
-- where there is none within $gap bases. Guides meet by a join on a grid: an end looks into four cells.
-- A flank reaches until the guides that it passes on the target have $passed nats. So it is short where the
-- first step has found much, and each base is searched from few flanks.
-- In:  guides(pair, sequence, t, q, length, nats), reaching $longest past the target range $low to $high.
-- Out: for corners in that range: t, q (both negated to look back), height and width (0 for a flank),
--      reach, and the guide's nats.
WITH summed AS MATERIALIZED (
    SELECT *, t + length AS stop, greatest(ceil(nats), 1)::BIGINT AS own,
           (sum(own) OVER (PARTITION BY sequence ORDER BY t + length, q, length))::BIGINT AS forward,
           (sum(own) OVER (PARTITION BY sequence ORDER BY t DESC, q, length))::BIGINT AS backward
    FROM guides
), ends AS MATERIALIZED (
    -- A guide that ends past $longest does not count: the slice may lack others that end before it.
    SELECT a.pair, a.t AS start, a.t - a.q AS diagonal, a.stop AS t, a.q + a.length AS q, a.nats,
           CASE WHEN ahead.stop - a.stop < $longest THEN ahead.t - a.stop ELSE $longest END AS after,
           CASE WHEN a.t - behind.t < $longest THEN a.t - behind.stop ELSE $longest END AS before
    FROM summed a
    ASOF LEFT JOIN summed ahead ON ahead.sequence = a.sequence AND ahead.forward > a.forward + $passed
    ASOF LEFT JOIN summed behind ON behind.sequence = a.sequence AND behind.backward > a.backward + $passed
), successors AS MATERIALIZED (
    SELECT ends.start, ends.diagonal,
           min((2 * greatest(b.t - ends.t, b.q - ends.q) - least(b.t - ends.t, b.q - ends.q),
                b.t, b.q)) AS next
    FROM (
        SELECT *, (t - $overlap) // $gap + (corner & 1) AS row,
               floor_div(q - $overlap, $gap) + (corner >> 1) AS col
        FROM ends, range(4) corners(corner)
    ) ends
    JOIN guides b ON b.pair = ends.pair AND b.t // $gap = row AND floor_div(b.q, $gap) = col
    WHERE least(b.t - ends.t, b.q - ends.q) >= -$overlap
      AND greatest(b.t - ends.t, b.q - ends.q) < $gap - $overlap
      AND b.t + b.length > ends.t AND b.q + b.length > ends.q
    GROUP BY ALL
), corners AS (
    SELECT t, q, next[2] - t AS height, next[3] - q AS width,
           CASE WHEN next IS NULL THEN after ELSE greatest(height, width) END AS reach, nats
    FROM ends LEFT JOIN successors USING (start, diagonal)
    UNION ALL
    SELECT -start, diagonal - start, NULL, NULL, before, nats
    FROM ends ANTI JOIN successors ON next[2] = ends.start AND next[3] = ends.start - ends.diagonal
)
SELECT t, q, coalesce(height, 0) AS height, coalesce(width, 0) AS width,
       least(greatest(reach, $shortest), $longest) AS reach, nats
FROM corners
WHERE abs(t) >= $low AND abs(t) < $high AND (height IS NULL OR least(height, width) > 0)
ORDER BY abs(t)
