"""This module transcribes a run's recordings on request."""

from __future__ import annotations

from collections.abc import Iterable

import pandas

from melodask.engine.clusters.choice import WorkerOptions
from melodask.engine.on_request import compute_on_request
from melodask.results.reader import RunReader
from melodask.results.tables.svaras import svaras
from melodask.stages.svaras.plan import svaras_unit
from melodask.stages.unit import Unit
from melodask.store.records import SvarasInputs


def svaras_table(
    reader: RunReader, recordings: Iterable[str], options: WorkerOptions
) -> pandas.DataFrame:
    """This function returns the table of `Run.svaras`. With no `recordings` it has them all."""
    selected = reader.select(recordings)
    store_transcriptions(reader, selected, options)
    return svaras(reader, selected).to_pandas()


def store_transcriptions(
    reader: RunReader, recordings: Iterable[str], options: WorkerOptions
) -> None:
    """This function computes and stores those of the transcriptions that the run lacks."""
    compute_on_request(reader, svaras_units(reader, recordings), options)


def svaras_units(reader: RunReader, recordings: Iterable[str]) -> list[Unit[SvarasInputs]]:
    """This function returns the unit that transcribes each recording."""
    return [
        svaras_unit(
            reader.entries[name], reader.raga(name), reader.tradition(name), reader.duration(name)
        )
        for name in recordings
    ]
