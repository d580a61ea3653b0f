-- Some alignments, each with the stretches of the query that it keeps.
--
-- Input:  paths(path, blocks), stretches(path, low, high)
-- Output: blocks, lows, highs

WITH kept AS (
    SELECT path, list(low ORDER BY low) AS lows, list(high ORDER BY low) AS highs
    FROM stretches
    GROUP BY path
)
SELECT blocks, lows, highs FROM paths JOIN kept USING (path)
