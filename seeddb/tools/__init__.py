"""What works on a finished result: `plot` and `evaluate`."""
