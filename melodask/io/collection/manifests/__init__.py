"""This package reads manifests, which have one row for each recording."""
