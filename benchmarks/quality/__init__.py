"""These benchmarks score results against labels."""
