-- A position pair that several patterns find counts once, with the longest of their spans.
-- In and out: seeds(pair, t, q, length, part).
SELECT pair, t, q, max(length) AS length, part
FROM seeds
GROUP BY pair, t, q, part
