"""This module holds the task behind `melodask svaras`."""

from __future__ import annotations

import numpy as np

from melodask.melody.scale import Scale, Svara
from melodask.methods.mining.warm_up import compile_kernels
from melodask.methods.svaras.consensus import consensus
from melodask.methods.svaras.transcribe import transcribe
from melodask.results.transcriptions import as_result, make_transcription
from melodask.stages.unit import Unit
from melodask.store.records import SvarasFacts, SvarasInputs
from melodask.store.units import Result, UnitStore


def warm_up(*, wait: bool = True) -> bool:
    """This function compiles the stage's kernels, unless the cache has them."""
    return compile_kernels(_use_kernels, "svaras", wait=wait)


def _use_kernels() -> None:
    transcribe(np.zeros(9, np.float32), Scale("carnatic", (Svara.at(0),)), "carnatic")
    consensus([(0,)] * 3)


def transcribe_recording(store: UnitStore, unit: Unit[SvarasInputs]) -> Result[SvarasFacts]:
    """This function transcribes one recording, in its raga's scale or else in one inferred."""
    return as_result(make_transcription(store, unit.inputs))
