"""This package gets units computed, on any cluster. It is the only user of Dask."""
