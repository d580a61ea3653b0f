-- The pins of some sections, in the order of their extension. A pin near a border serves both sections.
--
-- Input:  pins(t, q, score, leads); the sections [$first, $last)
-- Output: section, t, q, leads, by section and then strongest first

WITH spread AS (
    SELECT *, unnest(range(floor_div(t - $margin, $section_size), (t + $margin) // $section_size + 1)) AS section
    FROM pins
)
SELECT section, t, q, bool_or(leads)::BIGINT AS leads
FROM spread
WHERE section >= $first AND section < $last
GROUP BY section, t, q
ORDER BY section, max(score) DESC, t, q
