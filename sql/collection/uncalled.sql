-- Where the genomes of a run have no base, within a window of the reference's axis.
-- In:  _uncalled, samples(genome, sample), $run, $low, $high.
-- Out: sample, t, t_end, absent, by sample and position.
SELECT sample, greatest(t, $low) AS t, least(t_end, $high) AS t_end, reason IN ('deleted', 'unaligned') AS absent
FROM _uncalled JOIN samples USING (genome)
WHERE run = $run AND _uncalled.t_end > $low AND _uncalled.t < $high
ORDER BY sample, t
