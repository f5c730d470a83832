"""This package turns a user's file into text, cells and numbers."""
