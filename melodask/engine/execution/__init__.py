"""This package sends units to the workers, and decides what to do when one fails."""
