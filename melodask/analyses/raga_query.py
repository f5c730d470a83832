"""This module reads a file whose raga is asked for, and settles its tonic as a job would."""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from melodask.analyses.find import settings_for
from melodask.analyses.queries import Query, QueryFile, read_query_file
from melodask.audio.tani import find_solos, read_model
from melodask.errors import InputError, SettingsError
from melodask.io.formats.tonics.values import Tonic
from melodask.melody.profiles import make_profile
from melodask.melody.smoothing import RATE_HZ, Cents
from melodask.melody.tonic_check import Context, better_tonic
from melodask.results.contours import NOMINAL_TONIC_HZ, smooth_track
from melodask.results.reader import RunReader, check_span
from melodask.settings import Settings, flatten
from melodask.stages.candidates.tasks import compute_candidates
from melodask.stages.inputs import check_tani_model
from melodask.store.records import Solos

_log = logging.getLogger(__name__)
_LEAST_SECONDS, _ENOUGH_SECONDS = 2, 30  # of melody

RagaQuery = Query | str | os.PathLike[str]


class QueryMelody(NamedTuple):
    """This is the smooth contour of a file, or of the stretch of it that was asked about."""

    name: str
    cents: Cents
    tradition: str


def read_melodies(
    reader: RunReader,
    query: RagaQuery | Sequence[RagaQuery] | None,
    changes: Mapping[str, Any] | None,
) -> list[QueryMelody]:
    """This function checks the arguments of `Run.raga`, and reads each file. There may be none."""
    overrides = dict(flatten(changes or {}))
    settings = settings_for(reader, overrides)
    for key in overrides:
        if query is None or not (key == "tradition" or key.startswith("input.")):
            raise SettingsError(f"{key}: only a query's tradition and input can be set for `raga`")
    if query is None:
        return []
    given = [query] if isinstance(query, Query | str | os.PathLike) else list(query)
    queries = [each if isinstance(each, Query) else Query(file=each) for each in given]
    if not queries or any(each.file is None for each in queries):
        raise SettingsError("a query of `raga` is an audio or pitch file: give one or more")
    return [_read_melody(reader, each, settings) for each in queries]


def _read_melody(reader: RunReader, query: Query, settings: Settings) -> QueryMelody:
    name = os.fspath(query.file or "")
    file = read_query_file(Path(name), settings.input, reader.pitch_settings)
    duration = float(file.track.seconds[-1])
    start, end = query.start or 0, duration if query.end is None else query.end
    check_span(name, start, end, duration)
    solos: Solos = []
    if file.analysis and reader.settings.removes_solos(settings.tradition, are_given=False):
        log_odds = read_model(check_tani_model(reader.settings)).log_odds(file.analysis.timbre)
        solos = find_solos(log_odds, reader.settings.tani.shortest_seconds)
    tonic_hz, remarks = _settle_tonic(file, query.tonic_hz, solos, settings)
    cents = smooth_track(file.track, tonic_hz, solos, settings)
    cents = cents[round(start * RATE_HZ) : round(end * RATE_HZ) + 1]
    seconds = np.count_nonzero(~np.isnan(cents)) / RATE_HZ
    amount = f"has only {seconds:.1f} s of melody{' outside its solos' if solos else ''}"
    if seconds < _LEAST_SECONDS:
        raise InputError(f"{name}: {amount}, which is too little to tell its raga")
    if seconds < _ENOUGH_SECONDS:
        remarks.append(f"{amount}, so its raga is a guess")
    for remark in remarks:
        _log.warning("%s: %s", name, remark)
    return QueryMelody(name, cents, settings.tradition)


def _settle_tonic(
    file: QueryFile, given_hz: float | None, solos: Solos, settings: Settings
) -> tuple[float, list[str]]:
    """This function returns the tonic to use, with what the user should know of it."""
    given_hz, drone_hz = given_hz or file.tonic_hz, file.analysis and file.analysis.drone_hz
    given = Tonic(given_hz, False) if given_hz else None
    facts = compute_candidates(file.track, solos, given, drone_hz or None, settings).facts
    tonic_hz, source = facts["tonic_hz"] or NOMINAL_TONIC_HZ, facts["tonic_source"]
    if file.track.unit == "cents":
        return tonic_hz, []
    context = Context(
        settings.tradition,
        tonic_hz=tonic_hz,
        drone_cents=float(1200 * np.log2(drone_hz / tonic_hz)) if drone_hz else None,
        is_in_doubt=source == "estimated",
    )
    cents = better_tonic(make_profile(smooth_track(file.track, tonic_hz, solos, settings)), context)
    likeliest_hz = tonic_hz * 2 ** ((cents or 0) / 1200)
    remarks = []
    if source == "estimated":
        tonic_hz = likeliest_hz
    elif cents is not None:
        remarks.append(f"its melody suggests a tonic of {likeliest_hz:.1f} Hz, not {tonic_hz:g}")
    if not given:
        grounds = "drone" if drone_hz else "melody"
        taken = f"its tonic was taken as {tonic_hz:.1f} Hz, from its {grounds}"
        remarks.insert(0, f"{taken}: a wrong one gives a wrong raga, so give it if you know it")
    return tonic_hz, remarks
