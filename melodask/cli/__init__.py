"""This package parses the commands and prints their results, over the public functions."""
