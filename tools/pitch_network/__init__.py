"""These modules make the pitch network: its training mixes, its layers and its training."""
