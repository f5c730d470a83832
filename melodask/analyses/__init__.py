"""This package answers questions about a run: find, nyas, typical motifs, ragas and ratings."""
