-- How many runs each genome has, by id.
-- In:  _fragment_runs, and the $first and $last id.
SELECT genome_id, count(*) AS runs FROM _fragment_runs WHERE genome_id BETWEEN $first AND $last GROUP BY ALL ORDER BY ALL
