"""Arguments and printing, over the public functions."""
