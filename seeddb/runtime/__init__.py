"""What every stage runs on: resources, the SQL executor, scratch files and the slice runner."""
