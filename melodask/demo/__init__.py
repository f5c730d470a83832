"""This package makes a synthetic collection with known phrases, and counts those a run finds."""
