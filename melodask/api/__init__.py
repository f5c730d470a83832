"""This package is the public face of runs and jobs: checked functions with documented arguments."""
