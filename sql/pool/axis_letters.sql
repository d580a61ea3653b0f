-- The runs of IUPAC codes, X and lower-case n in some genomes.
-- In:  _letters, chosen_genomes(id), and the $first and $last of those ids.
FROM _letters
WHERE genome_id BETWEEN $first AND $last AND genome_id IN (FROM chosen_genomes)
