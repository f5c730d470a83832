"""This module declares each table that users can ask for.

It names code as "module:function", so that `--help` loads no Arrow.
"""

from __future__ import annotations

from typing import NamedTuple

from melodask.errors import SettingsError


class TableSpec(NamedTuple):
    """A table is built from a run's units when it is asked for, and is not stored."""

    name: str
    build: str  # It takes a `RunReader`, and returns `Parts`.
    needs: tuple[str, ...] = ()  # the stages that must be whole
    # A table of stretches has a label for Audacity, Praat and ELAN, with its columns in braces.
    label: str | None = None
    # It may write the table in files of its own form, and returns whether it did.
    special_export: str | None = None


_DECLARED = (
    TableSpec("recordings", "melodask.results.tables.recordings:recordings"),
    TableSpec(
        "pitch",
        "melodask.results.tables.contours:pitch",
        needs=("pitch",),
        special_export="melodask.results.exports.pitch:export_tracks",
    ),
    TableSpec("contours", "melodask.results.tables.contours:contours", needs=("candidates",)),
    TableSpec(
        "tani", "melodask.results.tables.stretches:tani", needs=("candidates",), label="tani"
    ),
    TableSpec("annotations", "melodask.results.tables.stretches:annotation_rows", label="{label}"),
    TableSpec(
        "seeds",
        "melodask.results.tables.seeds:seeds",
        needs=("candidates", "seeds"),
        label="seed {seed} (pair {pair})",
    ),
    TableSpec(
        "matches",
        "melodask.results.tables.matches:matches",
        needs=("candidates", "seeds", "search"),  # It also shows refinement, once that is done.
        label="seed {seed} match {rank}",
    ),
    TableSpec(
        "phrases",
        "melodask.results.tables.phrases:phrases",
        needs=("phrases",),
        label="group {group}",
    ),
    TableSpec(
        "groups",
        "melodask.results.tables.phrases:groups",
        needs=("phrases",),
        label="group {group}: {svaras}",
    ),
    TableSpec(
        "passages",
        "melodask.results.tables.phrases:passages",
        needs=("phrases",),
        label="passage {group}, rendition {rendition}",
    ),
    TableSpec(
        "passage_groups",
        "melodask.results.tables.phrases:passage_groups",
        needs=("phrases",),
        label="passage {group}: {svaras}",
    ),
    TableSpec(
        "differences",
        "melodask.results.tables.differences:differences",
        needs=("phrases",),
        label="passage {group}: {previous_svaras} became {svaras}",
    ),
    TableSpec("sharing", "melodask.results.sharing.tables:sharing", needs=("phrases",)),
    TableSpec("ragas", "melodask.results.tables.ragas:ragas"),
    TableSpec(
        "svaras", "melodask.results.tables.svaras:svaras", needs=("candidates",), label="{svara}"
    ),
    TableSpec("pruning", "melodask.results.tables.pruning:pruning"),
    TableSpec("ratings", "melodask.results.tables.ratings:ratings"),
    TableSpec("edits", "melodask.results.tables.edits:edits"),
    TableSpec("inputs", "melodask.results.tables.inputs:inputs"),
)
TABLES = {table.name: table for table in _DECLARED}


def table_named(name: str) -> TableSpec:
    """This function returns a table's declaration, or raises an error that lists the choices."""
    if name not in TABLES:
        raise SettingsError(f"unknown table '{name}': choose from {', '.join(TABLES)}")
    return TABLES[name]
