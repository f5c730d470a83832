"""This package reads and writes single files: pitch, tonics, annotations and tables."""
