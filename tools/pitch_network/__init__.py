"""This package makes the pitch network: its training mixes, its layers and its training."""
