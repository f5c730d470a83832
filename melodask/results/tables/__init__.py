"""This package builds the tables that users get. `registry.py` declares them."""
