"""This package holds what the methods of `find` share: hits, cached contours and the DTW scan."""
