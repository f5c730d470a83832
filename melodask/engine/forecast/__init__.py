"""This package estimates what a job will cost, without running it."""
