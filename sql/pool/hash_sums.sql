-- For each genome whose id is from $first to $last, the sum of the hashes of its fragments.
SELECT genome_id, sum(hash)::BIGINT
FROM _placements JOIN (SELECT id AS fragment, hash FROM _fragments) USING (fragment)
WHERE genome_id BETWEEN $first AND $last
GROUP BY genome_id
