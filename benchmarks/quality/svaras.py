"""This benchmark scores the transcription, and the search by notation, on ragas left out.

    python -m benchmarks.quality.svaras FOLDER

The folder has a network and a ranker for each fold; docs/contributing.md says how to train them.
"""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas

from benchmarks.support import marked_phrases
from benchmarks.support.oracle import SHARED
from melodask.melody.smoothing import RATE_HZ
from melodask.melody.transcription import Transcription
from melodask.methods.svaras.network import SvaraNetwork
from melodask.methods.svaras.search import find_notation
from melodask.methods.svaras.transcribe import transcribe
from tools.svara_network.labels import Label, fold_of, read_recording
from tools.svara_network.queries import wanted_svaras
from tools.svara_network.ranker import left_out_transcription

scoring = marked_phrases.scoring()
_PHRASES = ("sancaras", "saraga-carnatic", "hindustani")
_RESULTS = 50


def labelled_phrases() -> dict[str, list]:
    """This function returns each collection's phrases, and runs of eight labelled svaras."""
    phrases = {
        name: scoring.read_phrases(SHARED / "data" / name / "phrases.csv") for name in _PHRASES
    }
    for name, title in (("varnam", "varnam"), ("saraga-carnatic", "Kamakshi's svaras")):
        phrases[title] = scoring.joined(scoring.read_phrases(SHARED / "data" / name / "svaras.csv"))
    return phrases


def spelling_scores(transcription_of: Callable[[str], Transcription]) -> pandas.DataFrame:
    """This function returns a row for each labelled phrase, with its `spelling_score`."""
    rows = []
    for collection, phrases in labelled_phrases().items():
        for phrase in (phrase for phrase in phrases if scoring.letters(phrase.label)):
            scale, _, (starts, ends, semitones), *_ = transcription_of(phrase.recording)
            is_near = (ends > phrase.start * RATE_HZ) & (starts < phrase.end * RATE_HZ)
            notes = zip(starts[is_near], ends[is_near], semitones[is_near], strict=True)
            svaras = [
                scoring.Span(phrase.recording, start / RATE_HZ, end / RATE_HZ, scale.spell([pitch]))
                for start, end, pitch in notes
            ]
            rows.append((collection, phrase.recording, scoring.spelling_score(svaras, [phrase])))
    return pandas.DataFrame(rows, columns=["collection", "recording", "score"])


def search_scores(folder: Path) -> pandas.DataFrame:
    """This function returns a row for each recurring label, with its `label_precision`."""
    rows, every_phrase = [], labelled_phrases()
    for collection in _PHRASES:
        phrases = every_phrase[collection]
        for name, label in sorted({(x.recording, x.label) for x in scoring.repeated(phrases)}):
            transcription = left_out_transcription(folder, name)
            wanted = wanted_svaras(Label(name, 0, 0, label), transcription.scale)
            ranker = np.load(folder / f"ranker-{fold_of(read_recording(name).raga)}.npz")["weights"]
            hits = find_notation({name: (wanted, transcription)}, _RESULTS, ranker)
            spans = [scoring.Span(name, hit.start / RATE_HZ, hit.end / RATE_HZ) for hit in hits]
            rows.append((collection, name, scoring.label_precision(name, label, spans, phrases)))
    return pandas.DataFrame(rows, columns=["collection", "recording", "score"])


@functools.cache
def _without_raga(folder: Path, name: str) -> Transcription:
    raga, scale, cents = read_recording(name)
    return transcribe(
        cents, None, scale.tradition, SvaraNetwork(folder / f"network-{fold_of(raga)}.npz")
    )


def report(title: str, scores: pandas.DataFrame) -> None:
    """This function prints the mean score of each collection, in each fold and in all."""
    scores["fold"] = [fold_of(read_recording(name).raga) for name in scores["recording"]]
    table = scores.pivot_table("score", "collection", "fold", margins=True).iloc[:-1]
    print(
        title,
        table.assign(count=scores["collection"].value_counts()).round(3),
        sep="\n",
        flush=True,
    )


def main() -> None:
    """This function prints the three tables."""
    folder = Path(sys.argv[1])
    report("Spelling", spelling_scores(functools.partial(left_out_transcription, folder)))
    report("With an inferred scale", spelling_scores(functools.partial(_without_raga, folder)))
    report("Search by notation", search_scores(folder))


if __name__ == "__main__":
    main()
