"""This package makes a pitch track of a table of numbers: its columns, times and unit."""
