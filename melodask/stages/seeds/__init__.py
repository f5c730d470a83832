"""This stage finds the closest pairs of windows within each recording."""
