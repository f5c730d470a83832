"""This package scores, calibrates and trains the methods on a user's own labels."""
