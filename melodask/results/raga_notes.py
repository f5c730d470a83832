"""This module words what a user should know of how a collection's ragas were understood."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from melodask.io.collection.source import Job
from melodask.io.formats.ragas import RagaRow
from melodask.melody.ragas import RagaTable
from melodask.melody.ragas.labels import RagaLabels
from melodask.melody.ragas.names import plain_key
from melodask.results.users_ragas import is_only_a_name, table_with
from melodask.settings.traditions import (
    TRADITIONS,
    stated_tradition,
    tradition_of,
    unknown_tradition,
)
from melodask.wording import counted, join_alternatives, join_first, printable

_MOST_NAMES = 20
Metadata = Mapping[str, str]


def raga_warnings_of(job: Job) -> list[str]:
    """This function returns a job's `raga_warnings`, or refuses a wrong table of ragas."""
    metadata = (recording.metadata for recording in job.recordings)
    return raga_warnings(job.ragas, metadata, job.settings.tradition)


def raga_warnings(
    rows: Sequence[RagaRow], recordings: Iterable[Metadata], tradition: str
) -> list[str]:
    """This function names the ragas and traditions that are unknown, or may be mistaken."""
    table, recordings = table_with(rows, tradition), list(recordings)
    named = [fields for fields in recordings if plain_key(fields.get("raga", ""))]
    unstated = [fields["raga"].strip() for fields in named if not stated_tradition(fields)]
    warnings = [
        *_unknown_traditions(recordings, tradition),
        *_unknown(table, named, tradition),
        *_foreign(table, unstated, tradition),
    ]
    if idle := list(filter(is_only_a_name, rows)):
        names = join_first([f"{row.raga} (line {row.line})" for row in idle], _MOST_NAMES)
        warnings.append(f"{idle[0].file}: these have no svaras, so they were left out: {names}")
    return list(map(printable, warnings))


def _unknown_traditions(recordings: list[Metadata], tradition: str) -> Iterator[str]:
    counts = Counter(filter(None, map(unknown_tradition, recordings)))
    if names := [f"{name!r} ({count})" for name, count in counts.most_common()]:
        yield (
            f"the tradition of {counted(counts.total(), 'recording')} is not "
            f"{join_alternatives(TRADITIONS)}, so it is taken as {tradition}: "
            f"{join_first(names, _MOST_NAMES)}"
        )


def _unknown(table: RagaTable, recordings: list[Metadata], tradition: str) -> Iterator[str]:
    named = [(fields["raga"], tradition_of(fields, tradition)) for fields in recordings]
    labels = RagaLabels(table, named)
    counts = Counter(labels.label(*pair) for pair in named if table.find(*pair) is None)
    names = []
    for label, count in counts.most_common(_MOST_NAMES + 1):
        nearest = table.nearest_name(label, tradition)
        names.append(f"{label!r} ({count}{f'; did you mean {nearest}?' if nearest else ''})")
    if names:
        yield (
            f"the table of ragas lacks the raga of {counted(counts.total(), 'recording')}, so the "
            f"scale is inferred from the melody, unless a ragas.csv gives it: "
            f"{join_first(names, _MOST_NAMES)}"
        )


def _foreign(table: RagaTable, names: list[str], tradition: str) -> Iterator[str]:
    """This function warns of recordings that seem to be of another tradition, and do not say so."""
    ragas = {name: raga for name in dict.fromkeys(names) if (raga := table.find(name, tradition))}
    for other in sorted({raga.tradition for raga in ragas.values()} - {tradition}):
        foreign = [name for name, raga in ragas.items() if raga.tradition == other]
        shared = [
            name
            for name, raga in ragas.items()
            if (namesake := table.find_within(name, other))
            and namesake.scale.pitch_classes != raga.scale.pitch_classes
        ]
        risk = f", and {join_first(shared, _MOST_NAMES)} as {tradition.title()}" if shared else ""
        yield (
            f"{join_first(foreign, _MOST_NAMES)}: taken as {other.title()}{risk}. All are written "
            f"in {tradition.title()} letters: for {other.title()} recordings, fill in the column "
            f"`tradition`, or set tradition={other}"
        )
