"""This module reads again the files whose stored pitch came from an earlier reader.

Raising the stage's version would redo a whole run. This way, only a file that is now read
differently gets a new unit, and with it new later stages.
"""

from __future__ import annotations

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from melodask.audio.reading import decode_audio
from melodask.engine.clusters.cores import usable_cores
from melodask.engine.progress.reporter import Reporter
from melodask.errors import InputError
from melodask.io.collection.source import Job
from melodask.io.formats.pitch import parse_pitch
from melodask.io.text.reading import read_bytes
from melodask.results.contours import stored_track
from melodask.results.facts import pitch_facts
from melodask.stages.inputs import JobInputs
from melodask.stages.pitch.plan import READER_VERSION, first_units, was_misread
from melodask.stages.pitch.tasks import facts_of_pitch_file
from melodask.stages.unit import AnyUnit
from melodask.store.ledger import Rereading
from melodask.store.rereadings import write_rereadings
from melodask.store.schema import AUDIO
from melodask.store.units import UnitStore
from melodask.wording import counted, join_first

_MOST_AT_ONCE = 4  # It may be a shared login node.
_SECONDS_BETWEEN_SAVES = 30


def reread_earlier_files(job: Job, inputs: JobInputs, store: UnitStore, reporter: Reporter) -> None:
    """This function adds to `inputs.rereadings` each earlier unit that is not there yet."""
    units = [
        unit
        for unit in first_units(job, inputs).values()
        if _is_earlier(unit.name, store)
        and (
            unit.name not in inputs.rereadings
            or inputs.rereadings[unit.name].reader != READER_VERSION
        )
    ]
    if not units:
        return
    reporter.say(f"Checking once how an earlier release read {counted(len(units), 'file')}.")
    pool, saved_time = ThreadPoolExecutor(min(usable_cores(), _MOST_AT_ONCE)), time.monotonic()
    try:
        for unit, outcome in zip(units, pool.map(lambda u: _reread(u, store), units), strict=True):
            inputs.rereadings[unit.name] = outcome
            if time.monotonic() - saved_time > _SECONDS_BETWEEN_SAVES:
                write_rereadings(store.root, inputs.rereadings)
                saved_time = time.monotonic()
    finally:
        pool.shutdown(cancel_futures=True)
    write_rereadings(store.root, inputs.rereadings)
    recordings = {recording.id: recording for recording in job.recordings}
    if changed := [u.label for u in units if was_misread(u, recordings[u.label], inputs)]:
        reporter.say(
            f"It misread {counted(len(changed), 'recording')}, which will be mined again: "
            f"{join_first(changed, 5)}"
        )


def _is_earlier(name: str, store: UnitStore) -> bool:
    record = store.record(name)
    return record is not None and pitch_facts(record).get("reader") != READER_VERSION


def _reread(unit: AnyUnit, store: UnitStore) -> Rereading:
    assert unit.file is not None
    try:
        if unit.kind == AUDIO:
            return Rereading(reader=READER_VERSION, is_same=not decode_audio(unit.file).is_repaired)
        pitch_file = parse_pitch(read_bytes(unit.file), unit.file, unit.settings.input)
    except InputError:  # Its new unit will fail, and say why.
        return Rereading(reader=READER_VERSION, is_same=False)
    track = pitch_file.track
    stored = stored_track(store, unit.name) if store.is_intact(unit.name) else None
    is_same = (
        stored is not None
        and stored.unit == track.unit
        and np.array_equal(stored.seconds, track.seconds)
        and np.array_equal(stored.pitch, track.pitch, equal_nan=True)
    )
    return Rereading(
        reader=READER_VERSION, is_same=is_same, facts=dict(facts_of_pitch_file(pitch_file))
    )
