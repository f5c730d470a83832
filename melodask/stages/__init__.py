"""This package says which units a job has, and how each is computed.

Each stage is a folder, with `plan.py` for the driver and `tasks.py` for the workers, and is
declared in `registry.py`.
"""
