"""A genome seed index that lives in a DuckDB file."""
