"""This module makes the examples: marked recordings in several guises, and planted phrases."""

from __future__ import annotations

import functools
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from melodask.melody.smoothing import Cents, bridge_gaps
from melodask.methods.phrases.alignments import MultirateContour, align
from melodask.methods.phrases.boundaries import Boundaries, find_boundaries
from melodask.methods.phrases.tuning import Tuning
from melodask.methods.svaras.network import SvaraNetwork
from melodask.methods.svaras.transcribe import transcribe
from tests.support import repertoire
from tools.cutting_model.fitting import Example, make_example
from tools.svara_network.labels import Label, read_labels, read_recording

# Each set of marks has its own `usual_seconds`, so that the cues need not explain its lengths.
# These two are marked in full, at both levels. Each has the usual seconds of its phrases, and the
# share of its lines that make it like a musician who marks longer ones.
FULLY_MARKED = {"koti-janmani": (2.15, 0.4), "vanajaksha-ninne-kori": (1.9, 0.65)}
_COMPANIONS = (*FULLY_MARKED, "karuna-nidhi-illalo", "karunimpa-idi")
_PARTLY_MARKED = {"saraga-carnatic": (2.35, 1), "hindustani": (3.25, 0.1)}  # usual seconds, weight
_PLANTED_SECONDS = (1.5, 2, 2.5, 3, 4, 5, 7, 9, 12)
_PLANTED_TUNES = 6
_COARSER_SECONDS, _LINE_SECONDS = 2.4, 4.7


class Sourced(NamedTuple):
    """This is an example, with what decides whether a fold leaves it out."""

    level: str
    collection: str
    recording: str
    example: Example


def make_examples(network: SvaraNetwork) -> Iterator[Sourced]:
    """This function yields all the examples. `network` transcribes them."""
    describe = functools.partial(_describe, network)
    for name, (usual, line_share) in FULLY_MARKED.items():
        phrases, lines = (
            _marks(f"sancaras/{file}.csv")[name] for file in ("phrases", "full-phrases")
        )
        cents = read_recording(name).cents
        in_company = describe(cents, *(read_recording(x).cents for x in _COMPANIONS if x != name))
        guises = describe(_with_dropouts(cents)), describe(bridge_gaps(cents, 14)), in_company
        yield Sourced(
            "phrases", "sancaras", name, make_example(in_company, _times(phrases), usual, 0.3)
        )
        for seed, guise in enumerate(guises, 1):
            coarser = _times(_coarser(phrases, lines, line_share, seed))
            yield Sourced(
                "phrases", "sancaras", name, make_example(guise, coarser, _COARSER_SECONDS, 0.3)
            )
            example = make_example(guise, _times(lines), _LINE_SECONDS, 0.4)
            yield Sourced("passages", "sancaras", name, example)
    for collection, (usual, weight) in _PARTLY_MARKED.items():
        for name, marks in _marks(f"{collection}/phrases.csv").items():
            recording = read_recording(name)
            boundaries = describe(recording.cents, tradition=recording.scale.tradition)
            yield Sourced(
                "phrases", collection, name, make_example(boundaries, _times(marks), usual, weight)
            )
    phrase_tuning, passage_tuning = Tuning(), Tuning().for_passages()
    for seed in range(_PLANTED_TUNES):
        (cents, tunes), (line_cents, lines) = _planted(seed), _planted_lines(seed)
        boundaries = describe(cents)
        for tuning, described, planted, weight in (
            (phrase_tuning, boundaries, tunes, 0.3),
            (passage_tuning, boundaries, tunes, 0.9),
            (passage_tuning, describe(line_cents), lines, 0.9),
        ):
            marks = planted[np.diff(planted)[:, 0] >= tuning.least_seconds]
            example = make_example(described, marks, tuning.usual_seconds, weight)
            yield Sourced(tuning.level, "planted", "", example)


def _describe(network: SvaraNetwork, *contours: Cents, tradition: str = "carnatic") -> Boundaries:
    melodies = list(map(MultirateContour.of, contours))
    transcription = transcribe(contours[0], None, tradition, network)
    return find_boundaries(melodies, align(melodies, Tuning(), octaves=False), transcription)


def _marks(file: str) -> dict[str, list[Label]]:
    by_recording: dict[str, list[Label]] = {}
    for label in read_labels(file):
        by_recording.setdefault(label.recording, []).append(label)
    return by_recording


def _times(marks: list[Label]) -> np.ndarray:
    return np.array([(mark.start, mark.end) for mark in marks])


def _coarser(phrases: list[Label], lines: list[Label], share: float, seed: int) -> list[Label]:
    """This function takes a share of the lines, in all their renditions, for single phrases."""
    taken = [x for x in lines if zlib.crc32(f"{x.label}m{seed}".encode()) % 1000 < 1000 * share]
    rest = (
        x
        for x in phrases
        if not any(line.start < (x.start + x.end) / 2 < line.end for line in taken)
    )
    return sorted([*taken, *rest])


def _with_dropouts(cents: Cents) -> Cents:
    """This function loses the pitch about once a second, as a worse tracker would."""
    rng, cents = np.random.default_rng(1), cents.copy()
    for start in rng.integers(0, len(cents), len(cents) // 90):
        cents[start : start + int(rng.lognormal(np.log(6), 0.8)) + 1] = np.nan
    return cents


def _planted(seed: int) -> tuple[Cents, np.ndarray]:
    """This function plants repeats in a random tune. They teach that a bare repeat stays whole."""
    rng = np.random.default_rng(1000 + seed)
    scale = (repertoire.TODI, repertoire.MOHANAM, repertoire.HINDOLAM)[seed % 3]
    tunes = [repertoire.tune(rng, scale, seconds) for seconds in _PLANTED_SECONDS]
    return _perform(rng, scale, tunes, breaths=seed % 2 == 0)


def _planted_lines(seed: int) -> tuple[Cents, np.ndarray]:
    """This function plants lines of several phrases, which only ever come back together."""
    rng, lines = np.random.default_rng(2000 + seed), []
    for count in (2, 2, 3, 3, 4):
        parts = [repertoire.tune(rng, repertoire.TODI, rng.uniform(1.5, 3.5)) for _ in range(count)]
        gaps = (np.full(rng.integers(8, 40), np.nan) for _ in parts)
        lines.append(
            np.concatenate([x for pair in zip(gaps, parts, strict=True) for x in pair][1:])
        )
    return _perform(rng, repertoire.TODI, lines, breaths=True)


def _perform(
    rng: np.random.Generator, scale: tuple[int, ...], tunes: list[np.ndarray], *, breaths: bool
) -> tuple[Cents, np.ndarray]:
    repeated = [("", tune) for tune in tunes for _ in range(rng.integers(2, 6))]
    cents, places = repertoire.perform(rng, scale, repeated, breaths=breaths)
    return np.float32(cents), np.array([place[:2] for place in places])
