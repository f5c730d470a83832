"""What belongs to a raga: typical motifs, and recognition. docs/ragas.md describes both."""
