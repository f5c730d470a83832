"""This package turns a job file, a manifest or a folder into a collection's recordings.

`read` runs three passes: `listing`, `grouping` and `parsing`. Each adds to the `account`.
"""
