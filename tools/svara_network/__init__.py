"""This package trains the svara network, and the ranker of the search by notation."""
