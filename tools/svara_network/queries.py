"""This module types each label as a query, and marks which of its renditions are right."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from melodask.kernels.options import Floats
from melodask.melody.scale import Scale
from melodask.melody.smoothing import RATE_HZ
from melodask.melody.transcription import Transcription
from melodask.methods.svaras.features import FRAME_SAMPLES
from melodask.methods.svaras.renditions import describe_renditions
from melodask.methods.svaras.search import LEAST_PLACES
from melodask.methods.svaras.shortlist import WantedSvara, shortlist
from tools.svara_network.labels import Label, read_labels, read_recording

_PHRASE_FILES = (
    "sancaras/phrases.csv",
    "sancaras/full-phrases.csv",
    "saraga-carnatic/phrases.csv",
    "hindustani/phrases.csv",
)
_SVARA_FILES = ("varnam/svaras.csv", "saraga-carnatic/svaras.csv")
_FEW_PLACES, _SINGLE_WEIGHT = 25, 0.3  # for the many labels that do not recur
_GAP_SECONDS, _BREATH_SAMPLES = 0.3, 15


class TrainingQuery(NamedTuple):
    """A training query has the cues of its renditions, and their overlaps with its labels."""

    file: str
    raga: str
    is_hindustani: bool
    weight: float
    cues: Floats
    overlaps: Floats  # by rendition and label, as a share of the longer


def wanted_svaras(label: Label, scale: Scale) -> list[WantedSvara]:
    """This function reads a label's letters in any of the scale's varieties, and any octave."""
    return [
        WantedSvara(tuple(svara.semitones for svara in scale.svaras if svara.degree == degree))
        for degree in label.degrees
    ]


def training_queries(transcription_of: Callable[[str], Transcription]) -> Iterator[TrainingQuery]:
    """This function yields a query for each distinct label of each recording."""
    for file in _PHRASE_FILES + _SVARA_FILES:
        labels, alike = read_labels(file), defaultdict(list)
        for label in labels if file in _PHRASE_FILES else _sung_in_one_breath(labels):
            alike[label.recording, label.label].append(label)
        for (name, _), marked in alike.items():
            transcription, recurs = transcription_of(name), len(marked) > 1
            wanted = wanted_svaras(marked[0], transcription.scale)
            count = LEAST_PLACES // 2 if recurs and file in _PHRASE_FILES else _FEW_PLACES
            found = describe_renditions(shortlist({name: (wanted, transcription)}, count), wanted)
            starts, ends = np.transpose([label[1:3] for label in marked]) * RATE_HZ / FRAME_SAMPLES
            shared = np.minimum(found.ends[:, None], ends) - np.maximum(
                found.starts[:, None], starts
            )
            longer = np.maximum((found.ends - found.starts)[:, None], ends - starts)
            raga, weight = read_recording(name).raga, 1 if recurs else _SINGLE_WEIGHT
            is_hindustani = bool(found.is_hindustani[0])
            yield TrainingQuery(file, raga, is_hindustani, weight, found.cues, shared / longer)


def _sung_in_one_breath(svaras: list[Label]) -> Iterator[Label]:
    """This function joins labelled svaras into phrases, from one breath to the next."""
    runs: list[list[Label]] = []
    for previous, svara in zip([None, *svaras], svaras, strict=False):
        cents, onset = read_recording(svara.recording).cents, int(svara.start * RATE_HZ)
        follows = previous and previous.recording == svara.recording
        breathes = np.isnan(cents[onset - 25 : onset + 10]).sum() > _BREATH_SAMPLES
        if not follows or breathes or svara.start > previous.end + _GAP_SECONDS:
            runs.append([])
        runs[-1].append(svara)
    for run in (run for run in runs if 3 <= len(run) <= 12):
        first, cents = int(run[0].start * RATE_HZ), read_recording(run[0].recording).cents
        sung = (
            first + np.flatnonzero(~np.isnan(cents[first : int(run[-1].end * RATE_HZ)]))
        ) / RATE_HZ
        if len(sung) > RATE_HZ / 2:
            yield Label(run[0].recording, sung[0], sung[-1], "".join(x.label[0] for x in run))
