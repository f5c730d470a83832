"""This package reads tonics: one value, and the files and tables that hold them."""
