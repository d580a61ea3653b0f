-- The rows of a stage, or of a slice of it, as they are.
-- In and out: rows(...).
FROM rows
