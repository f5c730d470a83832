"""The demo: a synthetic collection with known phrases, and how many a run finds again."""
