"""This package records what a user does to groups, takes it back, and shares it."""
