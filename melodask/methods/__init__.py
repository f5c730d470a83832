"""This package holds the algorithms. They work on arrays, and need no run and no cluster."""
