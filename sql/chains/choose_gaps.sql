-- The gaps that are searched: those where, on one of the genomes, hardly a better chain has a gap too. So the
-- search takes time by the length of the genomes, however many chains their repeats make.
-- In:  gaps(series, t, q, t_end, q_end, ...), ranks(series, on_query, total, steps) as in choose_series.sql.
-- Out: the gaps, with their `weight` as work and their `part` along the target.
WITH depths AS (
    SELECT series, sum(total) / sum(steps) AS usual FROM ranks GROUP BY series, on_query
)
SELECT * EXCLUDE (series, score), (t_end - t + q_end - q) // 64 + 10 AS weight,
       (t * $parts // $size)::UTINYINT AS part
FROM gaps SEMI JOIN (SELECT series FROM depths GROUP BY series HAVING min(usual) < 0.5) USING (series)
