"""This module makes seeded melodies and small collections, and has settings that suit them."""

import numpy as np

from melodask.melody.geometry import Geometry
from melodask.methods.mining.windows import CandidateContour
from melodask.settings import make_settings

# Short windows keep whole jobs quick.
SMALL = {"candidates.window_seconds": 0.5, "seeds.pairs": 4, "search.matches": 10}
SMALL_SHARDS = {"search.seeds_per_shard": 4, "search.candidates_per_shard": 1}
_REFRAIN_STARTS = (360, 630)  # in samples at 45 Hz

GEOMETRIES = {
    "short": {"candidates.window_seconds": 0.5},
    "shortest": {"candidates.window_seconds": 0.5, "contour.rate_hz": 16, "distance.band": 0.2},
    "no band": {"candidates.window_seconds": 0.6, "distance.band": 0},
    "full band": {"candidates.window_seconds": 0.5, "distance.band": 1, "distance.scalings": [1]},
    "wide scalings": {"candidates.window_seconds": 0.7, "distance.scalings": [0.5, 0.83, 1.3, 2]},
    "own pairings": {
        "candidates.window_seconds": 0.5,
        "distance.pairings": [[0.9, 1], [1.1, 1.1]],
        "distance.overlap": 0.5,
    },
}


def geometry(changes=None):
    """This function returns the geometry of the default settings, with some changes."""
    return Geometry.of(make_settings(changes or {}))


def wander(rng, count):
    """This function returns noisy cents that move like a melody, with a step every few samples."""
    notes = rng.choice([0, 200, 400, 700, 900, 1200], count).repeat(rng.integers(2, 6, count))
    return np.convolve(notes, [0.25, 0.5, 0.25])[2 : count + 2] + rng.normal(0, 12, count)


def melody(rng, geometry, windows):
    """This function returns a contour whose candidate windows lie in runs, with gaps.

    The very first position and the very last are always candidates.
    """
    keep = (rng.random(windows) < 0.7).repeat(rng.integers(1, 25, windows))[:windows]
    keep[[0, -1]] = True
    return CandidateContour(wander(rng, windows - 1 + geometry.reach), np.flatnonzero(keep))


def write_pitch(path, seed, seconds=20, tonic_hz=150):
    """This function writes a wandering melody, with a pause and a refrain, as a pitch file."""
    rng = np.random.default_rng(seed)
    cents = wander(rng, seconds * 45)
    refrain = wander(np.random.default_rng(999), 60).repeat(2)  # so that there are phrase groups
    for start in (start for start in _REFRAIN_STARTS if start + len(refrain) <= len(cents)):
        cents[start : start + len(refrain)] = refrain + rng.normal(0, 12, len(refrain))
    hertz = tonic_hz * 2 ** (cents.repeat(2) / 1200)
    hertz[300:380] = 0
    np.savetxt(
        path, np.column_stack([np.arange(len(hertz)) / 90, hertz]), fmt="%.4f", delimiter="\t"
    )


def write_collection(folder, count=4, seconds=20):
    """This function writes the pitch files of r0, r1 and so on, and returns their manifest."""
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(count):
        write_pitch(folder / f"r{number}.tsv", number, seconds)
    return write_manifest(folder, [f"r{number}" for number in range(count)])


def write_manifest(folder, ids):
    """This function writes a manifest of pitch files named after `ids`, and returns its path."""
    rows = "".join(f"{name},{name}.tsv,150,kalyani\n" for name in ids)
    (folder / "manifest.csv").write_text("id,pitch,tonic_hz,raga\n" + rows)
    return folder / "manifest.csv"
