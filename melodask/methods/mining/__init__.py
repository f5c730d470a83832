"""This package finds seeds, searches for their matches, and refines the matches' distances."""
