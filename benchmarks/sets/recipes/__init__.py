"""How the benchmark sets are made. A recipe takes the origin of its data and the folder to fill."""
