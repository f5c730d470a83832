"""Seeds, search and refinement: arrays in, arrays out, with no cluster and no run."""
