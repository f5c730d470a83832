"""This package keeps a run on disk. It is the only user of Zarr and SQLite."""
