-- Where the second step looks: in the gap between each guide and the next collinear one, and in the flanks
-- where there is none within $gap bases. Guides meet by a join on a grid: an end looks into four cells.
-- A flank reaches until the guides that it passes on the target have $passed nats. So it is short where the
-- first step has found much, and each base is searched from few flanks.
-- In:  guides(pair, sequence, t, q, length, nats), reaching $longest past the target range $low to $high.
-- Out: for corners in that range: t, q (both negated to look back), height and width (0 for a flank),
--      reach, and the guide's nats.
WITH summed AS (
    SELECT *, sum(ceil(nats)::BIGINT) OVER along::BIGINT AS through, through - ceil(nats)::BIGINT AS until,
           lead(t, 1, t + length + $longest) OVER along AS next, lag(t + length, 1, t - $longest) OVER along AS last
    FROM guides
    WINDOW along AS (PARTITION BY sequence ORDER BY 2 * t + length, q, length ROWS UNBOUNDED PRECEDING)
), ends AS MATERIALIZED (
    SELECT pair, t AS start, t - q AS diagonal, t + length AS t, q + length AS q, nats,
           last_value(next) OVER (PARTITION BY sequence ORDER BY through
                                  RANGE BETWEEN CURRENT ROW AND $passed FOLLOWING) - (t + length) AS after,
           t - first_value(last) OVER (PARTITION BY sequence ORDER BY until RANGE $passed PRECEDING) AS before
    FROM summed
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
