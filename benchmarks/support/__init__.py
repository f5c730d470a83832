"""This package holds the data and the measuring tools that the benchmarks share."""
