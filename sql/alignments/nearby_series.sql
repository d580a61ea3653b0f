-- The chosen series that touch the target range $low to $high.
-- In:  series(series, t, t_end, density, blocks), choices(series, t, t_end, chosen, leads, part).
-- Out: part, leads, density, blocks.
SELECT choices.part, leads, density, blocks
FROM series JOIN choices USING (series)
WHERE chosen AND series.t < $high AND series.t_end > $low AND choices.t < $high AND choices.t_end > $low
