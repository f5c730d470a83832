"""This stage compares each seed with its matches again, under four costs."""
