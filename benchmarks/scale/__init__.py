"""Large and awkward inputs: time, memory, and the same result however the work is divided."""
