"""This package reads the svaras that people type, and says what they mean in a raga."""
