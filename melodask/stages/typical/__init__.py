"""This stage, which runs on request, finds the motifs that are typical of each raga."""
