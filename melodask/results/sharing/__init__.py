"""This package says how much melody the recordings of a run share."""
