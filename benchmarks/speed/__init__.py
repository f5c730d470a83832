"""These benchmarks measure time and memory, beside a baseline in the same run."""
