"""This package writes a run's tables as files: rows, labels, pitch tracks or clips."""
