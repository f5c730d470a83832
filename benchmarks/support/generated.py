"""This module makes a collection of the paper's shape, with generated results for costly units.

The arrays have the real sizes and mean nothing. Merges and refinements are left to the job.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np

from melodask.io.formats.pitch import PitchTrack
from melodask.melody.geometry import Geometry
from melodask.melody.profiles import make_profile
from melodask.settings import Settings
from melodask.stages.candidates.stored_profile import store_profile
from melodask.stages.pitch.plan import READER_VERSION
from melodask.stages.search.plan import block_seeds
from melodask.stages.unit import Unit
from melodask.store.units import Result, UnitStore

RECORDINGS, CANDIDATES, SEEDS, HOURS = 1764, 17_500_000, 79_000, 365
_HITS_A_MATCH = 2  # real shards hold 1.6
_SPREAD_OF_SIZES = 0.8  # of their logarithms, so that some recordings are split


def write_collection(folder: Path, recordings: int) -> Path:
    """This function writes a manifest, and tiny files that only give each recording a digest."""
    folder.mkdir(parents=True)
    for number in range(recordings):
        (folder / f"{number}.tsv").write_text(f"0\t{100 + number}\n1\t200\n")
    rows = (
        f"{number:04},{number}.tsv,100,raga {number % 100},artist {number % 71}\n"
        for number in range(recordings)
    )
    (folder / "manifest.csv").write_text("id,pitch,tonic_hz,raga,artist\n" + "".join(rows))
    return folder / "manifest.csv"


def split_total(total: int, count: int, *, deviation: float = 0) -> list[int]:
    """This function splits `total` at random into `count` whole numbers.

    `deviation` is that of their logarithms.
    """
    shares = np.cumsum(np.random.default_rng(0).lognormal(0, deviation, count))
    return np.diff(np.round(shares / shares[-1] * total), prepend=0).astype(int).tolist()


def recording_sizes(times: float = 1) -> list[int]:
    """This function returns each recording's candidates, at `times` the paper's size."""
    return split_total(
        round(CANDIDATES * times), round(RECORDINGS * times), deviation=_SPREAD_OF_SIZES
    )


class Generator:
    """A generator stores made-up results for the units whose real work is costly.

    With a `melody`, each recording's pitch is that track, looped to the recording's length.
    """

    def __init__(self, store: UnitStore, times: float, melody: PitchTrack | None = None) -> None:
        self._store, self._random, self._melody = store, np.random.default_rng(0), melody
        self._settings = Settings()
        self._geometry = Geometry.of(self._settings)
        self._sizes = recording_sizes(times)
        self._pairs = split_total(round(SEEDS * times) // 2, len(self._sizes))
        self._size_of: dict[str, int] = {}
        self._makers = {
            "pitch": self._pitch,
            "candidates": self._candidates,
            "seeds_limit": lambda _: Result({"limit": [0]}, {}),
            "seeds_part": lambda _: Result({"first": [], "second": [], "distance": []}, {}),
            "seeds": self._seeds,
            "search_limits": self._limits,
            "search": self._shard,
        }

    def write(self, units: list[Unit]) -> None:
        """This method stores a result for each unit of a kind that it can generate."""
        for unit in units:
            if make := self._makers.get(unit.kind):
                self._store.write(unit.kind, unit.inputs, make(unit))

    def _samples(self, unit: Unit) -> int:
        seconds = HOURS * 3600 * self._sizes[int(unit.recording)] / CANDIDATES
        return round(seconds * self._settings.contour.rate_hz) + self._geometry.reach

    def _pitch(self, unit: Unit) -> Result:
        duration = self._samples(unit) / self._settings.contour.rate_hz
        facts = {"unit": "hz", "duration": duration, "warnings": [], "reader": READER_VERSION}
        if self._melody is None:
            return Result({"seconds": [0, duration], "pitch": [200, 200]}, facts)
        seconds = np.arange(0, duration, self._melody.hop_seconds).round(4)
        pitch = np.roll(self._melody.pitch, self._random.integers(len(self._melody.pitch)))
        return Result({"seconds": seconds, "pitch": np.resize(pitch, len(seconds))}, facts)

    def _candidates(self, unit: Unit) -> Result:
        frames = np.arange(self._samples(unit))
        size = self._size_of[unit.name] = self._sizes[int(unit.recording)]
        cents = 600 * np.sin(np.cumsum(self._random.normal(0, 0.1, len(frames))))
        facts = {"candidates": size, "tonic_hz": 100, "tonic_source": "given", "solos": []}
        facts["profile"] = store_profile(make_profile(np.zeros(0, np.float32)))  # nothing to check
        return Result({"frame": frames, "cents": cents, "is_candidate": frames < size}, facts)

    def _seeds(self, unit: Unit) -> Result:
        size, pairs = self._sizes[int(unit.recording)], self._pairs[int(unit.recording)]
        starts = np.sort(self._random.choice(size, (pairs, 2), replace=False))
        distances = np.sort(self._random.lognormal(12.5, 1, pairs))
        columns = {"first": starts[:, 0], "second": starts[:, 1], "distance": distances}
        return Result(columns, {"positions": starts.ravel().tolist()})

    def _limits(self, unit: Unit) -> Result:
        return Result({"limit": np.full(len(block_seeds(unit.inputs)), np.inf)}, {})

    def _shard(self, unit: Unit) -> Result:
        seeds = len(block_seeds(self._store.require(unit.inputs["block"]).inputs))
        sizes = np.array([self._size_of[name] for name in unit.inputs["recordings"]])
        hits = _HITS_A_MATCH * self._settings.search.matches * sizes.sum() / sum(self._sizes)
        seed = np.repeat(np.arange(seeds), int(np.ceil(hits)))
        recording = self._random.choice(len(sizes), len(seed), p=sizes / sizes.sum())
        position = self._random.integers(sizes[recording])
        columns = {
            "seed": seed,
            "recording": recording,
            "position": position,
            "distance": self._random.uniform(0, 1e5, len(seed)),
            "pairing": self._random.integers(len(self._geometry.pairings), size=len(seed)),
            "start_frame": position,
            "end_frame": position + self._geometry.window,
        }
        return Result(columns, {})
