"""This package parses the commands, calls the public functions, and prints their results.

A command's docstring is its help text, so it is an imperative.
"""
