-- The fragments of the pool that may equal some new ones. Their bases decide that.
-- In:  _fragments, hashes(hash).
SELECT id FROM _fragments SEMI JOIN hashes USING (hash) ORDER BY id
