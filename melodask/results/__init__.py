"""This package reads a run: its recordings, contours, tables, excerpts and exports."""
