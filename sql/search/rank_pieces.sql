-- The pieces of each query in each genome (a cell), closest first. Ties go by position.
-- In and out: pieces(cell, merit, t, t_length, start, length, identity).
FROM pieces ORDER BY cell, merit DESC, t DESC, t_length DESC, start DESC, length DESC, identity DESC
