"""Contours and their candidate windows: arrays in, arrays out."""
