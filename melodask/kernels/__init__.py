"""This package holds the compiled inner loops, and is the only one that uses Numba.

Each kernel has a naive twin in tests/support/naive/. The mining cascade runs through `tracks`,
`outlines`, `bounds`, `sieve`, `suspects`, `dtw` and `choice`; read them in that order.
Keep the folder flat, since `cache` hashes only the files directly in it.
"""
