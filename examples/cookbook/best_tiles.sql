-- The tiles of the saved run that hold the most anchors. Each is a stripe of 10,000 diagonals.
SELECT target_seq, query_seq, strand, tile, seeds, round(score, 3) AS score, evalue
FROM tiles
WHERE run = coalesce(getvariable('run'), 'human-mouse') AND kept
ORDER BY seeds DESC, tile
LIMIT 5
