"""This module runs the demo, and scores it against what was planted."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas
from numpy.typing import NDArray

from melodask.api.jobs import run_job
from melodask.api.run import Run
from melodask.audio.clips import as_wav
from melodask.demo.synthesis import Performance, PlantedOccurrence, render_audio, synthesise
from melodask.errors import RunError
from melodask.io.files import open_replacement
from melodask.store.folder import open_for_writing
from melodask.store.ledger import read_ledger

_JOB = """\
# The demo's job. A collection this small holds few patterns, so it asks for few.
source: manifest.csv
out: ..
seeds:
  pairs: 6
search:
  matches: 20
"""


@dataclass(frozen=True)
class DemoReport:
    """This report says how many of the demo's planted phrases were found again.

    Attributes
    ----------
    run
        The demo's run.
    phrases
        A DataFrame with a row for each `raga` and `phrase`, and the counts of its occurrences that
        were `planted` and `found`.
    """

    run: Run
    phrases: pandas.DataFrame

    @property
    def planted(self) -> int:
        """This property is the number of planted occurrences."""
        return int(self.phrases["planted"].sum())

    @property
    def found(self) -> int:
        """This property is the number of planted occurrences that were found again."""
        return int(self.phrases["found"].sum())


def run_demo(
    out: str | os.PathLike[str], *, workers: int | None = None, progress: bool = True
) -> DemoReport:
    """This function synthesises a collection with planted phrases, mines it, and scores the run.

    Parameters
    ----------
    out
        The run's folder. The collection goes into its folder `collection`.
    workers, progress
        As for `run_job`.

    Returns
    -------
    DemoReport
        The run, and what it found.

    Examples
    --------
    >>> report = melodask.run_demo("runs/demo", progress=False)
    >>> report.found >= 0.9 * report.planted
    True
    """
    root, performances = Path(out), synthesise()
    collection = root / "collection"
    with open_for_writing(root):
        if read_ledger(root) and not collection.is_dir():
            raise RunError(f"{root}: is the run of another collection; choose a new folder")
        _write_collection(performances, collection)
    run = run_job(collection / "job.yaml", root, workers=workers, progress=progress)
    planted = [occurrence for performance in performances for occurrence in performance.planted]
    return DemoReport(
        run, count_found_occurrences(planted, run.table("seeds"), run.table("matches"))
    )


def count_found_occurrences(
    planted: Sequence[PlantedOccurrence], seeds: pandas.DataFrame, matches: pandas.DataFrame
) -> pandas.DataFrame:
    """This function counts the occurrences of each phrase that its closest seed leads to.

    Of a phrase planted n times, that seed and its first n - 1 matches are looked at, so every
    wrong match among them costs an occurrence.
    """
    rows = []
    for raga, phrase in sorted({(occurrence.raga, occurrence.phrase) for occurrence in planted}):
        occurrences = [
            occurrence
            for occurrence in planted
            if (occurrence.raga, occurrence.phrase) == (raga, phrase)
        ]
        on_phrase = np.any([_lies_in(seeds, occurrence) for occurrence in occurrences], axis=0)
        best_seed = seeds[on_phrase].nsmallest(1, "distance")
        top_matches = matches[
            matches["seed"].isin(best_seed["seed"]) & (matches["rank"] < len(occurrences))
        ]
        found_count = sum(
            _lies_in(best_seed, occurrence).any() or _lies_in(top_matches, occurrence).any()
            for occurrence in occurrences
        )
        rows.append((raga, phrase, len(occurrences), int(found_count)))
    return pandas.DataFrame(rows, columns=["raga", "phrase", "planted", "found"])


def _lies_in(windows: pandas.DataFrame, occurrence: PlantedOccurrence) -> NDArray[np.bool_]:
    """This function says whether two thirds of each window are inside the occurrence."""
    overlap_seconds = windows["end"].clip(upper=occurrence.end) - windows["start"].clip(
        occurrence.start
    )
    is_mostly_inside = overlap_seconds >= (windows["end"] - windows["start"]) * 2 / 3
    return np.asarray(is_mostly_inside & (windows["recording"] == occurrence.recording), bool)


def _write_collection(performances: Sequence[Performance], folder: Path) -> None:
    """This function writes the demo's audio, its job file, and a manifest with no tonics."""
    folder.mkdir(exist_ok=True)
    rows = ["id,audio,raga"]
    for performance in performances:
        rows.append(f"{performance.id},{performance.id}.wav,{performance.raga}")
        _write_once(folder / f"{performance.id}.wav", functools.partial(_as_wav, performance))
    _write_once(folder / "manifest.csv", "\n".join([*rows, ""]).encode)
    _write_once(folder / "job.yaml", _JOB.encode)


def _write_once(path: Path, content: Callable[[], bytes]) -> None:
    if not path.exists():  # the user may have edited it
        with open_replacement(path) as file:
            file.write(content())


def _as_wav(performance: Performance) -> bytes:
    samples = render_audio(performance)
    return as_wav(0.9 * samples / np.abs(samples).max())
