"""This package reads and writes users' files: collection/ uses formats/, which uses text/."""
