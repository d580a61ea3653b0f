-- The query sequences of some saved runs on one axis. Each genome has $margin free positions at either end.
-- In:  _run_sequences, chosen(run, genome, id). Out, along the axis: run, genome, sequence, origin, length.
SELECT run, genome, sequence,
       (sum(length + 1) OVER (ORDER BY id, rank) - length - 1
        + $margin * (2 * dense_rank() OVER (ORDER BY id) - 1))::BIGINT AS origin,
       length
FROM _run_sequences JOIN chosen USING (run)
WHERE role = 'query'
ORDER BY origin
