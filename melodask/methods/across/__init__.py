"""This package ranks again the hits that lie outside the recording of their example."""
