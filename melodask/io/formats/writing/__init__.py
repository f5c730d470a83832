"""This package writes tables, labels and pitch tracks in other programs' formats."""
