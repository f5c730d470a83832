"""This package holds the public functions for runs, jobs, single files and similarity."""
