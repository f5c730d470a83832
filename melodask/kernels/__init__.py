"""Compiled inner loops: the only Numba. Each has a naive twin in tests/naive.py."""
