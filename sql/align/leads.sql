-- Marks the pin that leads each stretch of the query. Deep in a repeat, only those are extended.
--
-- Input:  pins(t, q, score)
-- Output: t, q, score, leads, sorted by t so that a section reads little besides its own pins

WITH stretched AS (
    SELECT t, q, score, (CASE WHEN q < 0 THEN -q - 1 ELSE q END) // $stretch AS stretch
    FROM pins
), leaders AS (
    SELECT stretch, max((score, t, q)) AS leader
    FROM stretched
    GROUP BY stretch
)
SELECT t, q, score, (score, t, q) = leader AS leads
FROM stretched JOIN leaders USING (stretch)
ORDER BY t
