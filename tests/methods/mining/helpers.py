"""This module holds what the tests of seeds, search and limits share."""

import numpy as np

from melodask.methods.mining.search import Seeds
from melodask.methods.mining.windows import versions
from tests.support import naive, samples

SHORT = samples.geometry(samples.GEOMETRIES["short"])


def all_distances(queries, melody, geometry):
    """The distances are float32, as in the kernels, so that exact ties are ties in both."""
    return naive.by_pairing(queries, versions(melody, geometry), geometry).min(0).astype(np.float32)


def seeds_of(melodies, geometry, every):
    """This function takes one window in `every` from each melody as a seed."""
    parts = [melody._replace(starts=melody.starts[::every]) for melody in melodies]
    return Seeds(
        np.concatenate([versions(part, geometry) for part in parts]),
        np.arange(len(parts)).repeat([len(part.starts) for part in parts]),
        np.concatenate([part.starts for part in parts]),
    )
