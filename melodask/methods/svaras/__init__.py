"""This package writes a contour as svaras, and finds typed svaras in that transcription."""
