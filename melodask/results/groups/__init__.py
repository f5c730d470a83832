"""This package reads the groups of a run, with their lasting ids and the user's edits."""
