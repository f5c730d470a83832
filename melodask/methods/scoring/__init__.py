"""This package scores results against labels, and tests which differences are significant."""
