"""Stages, the task graph, clusters and results: the only Dask."""
