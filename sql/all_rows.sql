-- Every row of a stage, for the few stages whose whole result is small.
-- In and out: rows(...).
FROM rows
