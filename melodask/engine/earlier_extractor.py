"""This module keeps Melodia in a run older than `pitch.extractor`, until a job names another."""

from __future__ import annotations

import dataclasses
import logging
from pathlib import Path

from melodask.errors import SettingsError
from melodask.io.collection.source import Job
from melodask.settings import EARLIER_SETTINGS, make_settings
from melodask.settings.extractors import UNNAMED_EXTRACTOR
from melodask.store.ledger import read_ledger
from melodask.store.request import read_request
from melodask.store.schema import AUDIO, kind_of
from melodask.store.units import UnitStore

_log = logging.getLogger(__name__)
_HOW_TO_SWITCH = (
    "--set pitch.extractor=network follows a concert better, but extracts the pitch and "
    "computes every later stage again"
)


def with_earlier_extractor(job: Job, root: Path) -> tuple[Job, bool]:
    """This function returns the job to do in `root`, and whether that run keeps Melodia."""
    request = read_request(root) if root.is_dir() else None
    request_has_extractor = request is not None and "pitch.extractor" in request.settings
    if not (
        request.keeps_melodia if request and request_has_extractor else _has_only_melodia(root)
    ):
        return job, False
    if "extractor" in job.settings.pitch.model_fields_set:
        return job, job.settings.pitch.extractor == UNNAMED_EXTRACTOR.name
    try:
        pitch = make_settings(job.settings.dotted(), EARLIER_SETTINGS).pitch
    except SettingsError as error:
        raise SettingsError(f"{root}: has its pitch from Melodia, and {error}") from None
    if not request_has_extractor:
        _log.warning("%s: keeps its pitch from Melodia. %s", root, _HOW_TO_SWITCH)
    return dataclasses.replace(job, settings=job.settings.model_copy(update={"pitch": pitch})), True


def _has_only_melodia(root: Path) -> bool:
    if not root.is_dir():
        return False
    if ledger := read_ledger(root):
        has_audio = any(kind_of(name) == AUDIO for name in ledger.units.get("pitch", []))
        extractor = (EARLIER_SETTINGS | ledger.settings)["pitch.extractor"]
        return has_audio and extractor == UNNAMED_EXTRACTOR.name
    store = UnitStore(root)
    records = [record for name in store.names(AUDIO) if (record := store.record(name))]
    return bool(records) and not any("extractor" in record.inputs_as(AUDIO) for record in records)
