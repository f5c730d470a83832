"""This package finds a raga's typical motifs, and recognises ragas."""
