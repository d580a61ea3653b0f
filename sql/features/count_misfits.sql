-- The files with rows that do not fit their genomes.
-- In:  placed_features, given_genomes.
-- Out: file; its rows; those on unknown sequences, the first such name, and a known one;
--      those that pass the end of a linear sequence, and the first such line.
WITH counted AS (
    SELECT file, count(*) AS rows,
           count(*) FILTER (genome_id IS NULL) AS strangers,
           arg_min(sequence, row) FILTER (genome_id IS NULL) AS stranger,
           count(*) FILTER (stop > length AND NOT on_circle) AS beyond,
           min(line) FILTER (stop > length AND NOT on_circle) AS line
    FROM placed_features
    GROUP BY file
), known AS (
    SELECT file, arg_min(name, genome_id) AS name
    FROM given_genomes JOIN _sequences USING (genome_id)
    WHERE id = 0
    GROUP BY file
)
SELECT file, rows, strangers, stranger, known.name, beyond, line
FROM counted JOIN known USING (file)
WHERE strangers + beyond > 0
ORDER BY file
