-- Which of up to 64 genomes have each marker.
-- In:  markers(key, bit), with one bit for each genome.
-- Out: key, bits.
SELECT key, bit_or(bit) AS bits FROM markers GROUP BY key
