-- The series that are extended. Every stretch of either genome gets its best one. Of the pairs of copies of a
-- repeat, each copy gets about $depth: all if neither genome has more, else the best half from each side.
-- In:  series(series, t, t_end); ranks(series, on_query, least, total, steps), the number of better
--      series at a series' best step, summed over its steps, and those steps. $depth is 0 for no limit.
-- Out: series, t, t_end, whether it `leads` on some stretch, whether it is `chosen`, its `weight` as
--      work, and its `part` along the target.
WITH sides AS (
    SELECT series, min(least) AS least, sum(total) / sum(steps) AS usual FROM ranks GROUP BY series, on_query
), ranked AS (
    SELECT series, min(least) AS least, min(usual) AS lower, max(usual) AS higher FROM sides GROUP BY series
)
SELECT series, t, t_end, coalesce(least = 0 OR $depth = 0, true) AS leads,
       leads OR lower < $depth / 2 OR higher < $depth AS chosen,
       CASE WHEN chosen THEN $end_work + (t_end - t) // 16 ELSE 0 END AS weight,
       (t * $parts // $size)::UTINYINT AS part
FROM series LEFT JOIN ranked USING (series)
