"""This module makes the queries that seek a marked phrase in another singer's recording."""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import melodask
from benchmarks.support import real
from benchmarks.support.marked_phrases import phrases_file, read_marked_phrases, scoring

COLLECTIONS = ("sancaras", "saraga-carnatic", "varnam")
RITIGAULA = (
    "sancaras-koti-janmani",
    "sancaras-vanajaksha-ninne-kori",
    "saraga-carnatic-157-janani",
)
SAME_LABEL, SAME_LETTERS, VARNAM = KINDS = ("same label", "same letters", "varnam")
_RUN_LENGTHS, _GAP_SECONDS, _QUERIES_FOR_A_PAIR = range(5, 9), 0.1, 8


class AcrossQuery(NamedTuple):
    """This is a marked phrase, with the marks that count as right in one other recording."""

    kind: str
    phrase: Any
    wanted: list[Any]

    @property
    def target(self) -> str:
        """The target is the recording that is searched."""
        return self.wanted[0].recording

    def precision(self, ranked: Iterable[tuple[str, float, float]]) -> float:
        """This method returns the average precision of results, which are in seconds."""
        wanted = [phrase._replace(label="") for phrase in self.wanted]
        spans = itertools.starmap(scoring().Span, ranked)
        return scoring().label_precision(self.target, "", spans, wanted)


def run_collections(folder: Path) -> melodask.Run:
    """This function makes one run of all the collections that the queries are in."""
    rows = real.indian_rows()
    rows = rows[rows["id"].str.startswith(COLLECTIONS)]
    source = real.write_manifest(rows, folder / "music")
    return melodask.run_job(source, folder / "run", until="candidates", progress=False)


def across_queries() -> list[AcrossQuery]:
    """This function returns the queries of every kind. No two kinds share a phrase."""
    return [*_ritigaula_queries(), *_varnam_queries()]


def _ritigaula_queries() -> Iterator[AcrossQuery]:
    """This function pairs equal labels in `sancaras`, then labels that differ only in repeats."""
    letters = scoring().letters
    marks = [
        phrase._replace(recording=f"{collection}-{phrase.recording}")
        for collection in COLLECTIONS[:2]
        for phrase in read_marked_phrases(collection)
    ]
    used: set[str] = set()
    for kind, names, key in ((SAME_LABEL, RITIGAULA[:2], str), (SAME_LETTERS, RITIGAULA, letters)):
        unused = [phrase for phrase in marks if letters(phrase.label) not in used]
        for source, target in itertools.permutations(names, 2):
            there = [phrase for phrase in unused if phrase.recording == target]
            for phrase in (phrase for phrase in unused if phrase.recording == source):
                if wanted := [other for other in there if key(other.label) == key(phrase.label)]:
                    used.add(letters(phrase.label))
                    yield AcrossQuery(kind, phrase, wanted)


def _varnam_queries() -> Iterator[AcrossQuery]:
    """This function draws runs of svaras in Kalyani, which shares its fold with Ritigaula."""
    svaras = sorted(scoring().read_phrases(phrases_file("varnam").with_name("svaras.csv")))
    runs = [
        list(_runs(list(sung)))
        for name, sung in itertools.groupby(svaras, lambda svara: svara.recording)
        if name.startswith("kalyani")
    ]
    rng = random.Random(0)
    for source, target in itertools.permutations(runs, 2):
        labels = {run.label for run in target}
        for run in rng.sample([run for run in source if run.label in labels], _QUERIES_FOR_A_PAIR):
            yield AcrossQuery(VARNAM, run, [other for other in target if other.label == run.label])


def _runs(svaras: list[Any]) -> Iterator[Any]:
    for length in _RUN_LENGTHS:
        for run in (svaras[first : first + length] for first in range(len(svaras) - length + 1)):
            if all(after.start - one.end < _GAP_SECONDS for one, after in itertools.pairwise(run)):
                label = " ".join(svara.label for svara in run)
                yield scoring().Span(f"varnam-{run[0].recording}", run[0].start, run[-1].end, label)
