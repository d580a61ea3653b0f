-- The fragments that only some genomes have.
-- In:  _fragment_runs, $ids (those genomes). Out: the table unshared(fragment).
CREATE TEMPORARY TABLE unshared AS
SELECT fragment
FROM (
    SELECT unnest(range(first, first + count)) AS fragment, is_theirs
    FROM (SELECT DISTINCT first, count, genome_id IN (SELECT unnest($ids)) AS is_theirs FROM _fragment_runs)
)
GROUP BY fragment
HAVING bool_and(is_theirs)
