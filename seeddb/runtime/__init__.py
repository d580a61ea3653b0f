"""What every stage runs on: resources, the SQL executor, scratch files and the slice runner."""

from seeddb.runtime.address_space import reserve_little

# Importing seeddb leads here before it loads any large library.
reserve_little()
