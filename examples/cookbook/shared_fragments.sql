-- What one genome shares with another: the stretches whose fragments the other has too, base for base.
-- It needs no alignment. A fragment has some hundred bases, and one difference in or near it makes another.
WITH shared AS (
    SELECT sequence, start, stop, start IS DISTINCT FROM lag(stop) OVER (PARTITION BY sequence ORDER BY start) AS opens
    FROM fragments
    WHERE genome = coalesce(getvariable('genome'), 'a1')
      AND fragment IN (SELECT fragment FROM fragments WHERE genome = coalesce(getvariable('other'), 'a2'))
), numbered AS (
    SELECT *, count_if(opens) OVER (PARTITION BY sequence ORDER BY start) AS stretch FROM shared
)
SELECT sequence, min(start) AS start, max(stop) AS stop, max(stop) - min(start) AS length
FROM numbered
GROUP BY sequence, stretch
ORDER BY ALL
