"""This package has a module for each pitch extractor. `settings/extractors.py` declares them."""
