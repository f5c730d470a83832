"""This module plans the unit that transcribes a recording."""

from __future__ import annotations

from melodask.melody.ragas import Raga
from melodask.results.transcriptions import svaras_inputs
from melodask.stages import weights
from melodask.stages.unit import Unit
from melodask.store.ledger import RecordingEntry
from melodask.store.records import SvarasInputs
from melodask.store.schema import SVARAS


def svaras_unit(
    entry: RecordingEntry, raga: Raga | None, tradition: str, seconds: float
) -> Unit[SvarasInputs]:
    """This function returns the unit for a recording that lasts `seconds`."""
    inputs = svaras_inputs(entry, raga, tradition)
    return Unit(SVARAS, inputs, entry.id, weight=weights.of_transcribing(seconds))
