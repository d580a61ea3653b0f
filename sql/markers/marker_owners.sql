-- The same for each marker of some other genomes, if any has it.
-- In:  markers(key, place), owners(key, bits).
-- Out: place, bits.
SELECT place, bits FROM markers JOIN owners USING (key)
