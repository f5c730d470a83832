"""This package describes a melody from its pitch: contours, tonic, svaras and their notation."""
