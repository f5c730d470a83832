"""This package reads labelled stretches from tables, by their headers or their layouts."""
