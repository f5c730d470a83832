"""A run on disk: the only Zarr. docs/store.md describes the format."""
