"""This module checks a user's rows of ragas, and lays them over the built-in table."""

from __future__ import annotations

import re
from collections.abc import Sequence

from melodask.errors import InputError
from melodask.io.formats.ragas import RagaRow
from melodask.io.text.cells import number_in
from melodask.melody.ragas import Raga, RagaTable, built_in_ragas
from melodask.melody.ragas.names import plain_key
from melodask.melody.ragas.raga import parse_scale, write_svaras
from melodask.melody.ragas.table import split_tradition
from melodask.settings.traditions import CARNATIC, TRADITIONS, tradition_named
from melodask.wording import join_alternatives

_MELAKARTAS = 72  # They come first in the built-in table.


def table_with(rows: Sequence[RagaRow], tradition: str) -> RagaTable:
    """This function returns the ragas of a job whose tradition and user's rows are given."""
    if not rows:
        return built_in_ragas()
    own: dict[tuple[str, str], Raga] = {}
    lines: dict[tuple[str, str], int] = {}  # of each name
    for row in rows:
        try:
            raga = _raga_of(row, tradition)
        except ValueError as fault:
            subject = f"line {row.line} ({row.raga})" if row.raga else f"line {row.line}"
            raise InputError(f"{row.file}: {subject}: {fault}") from None
        if raga is None:
            continue
        for name in (raga.name, *_spellings(row)):
            line = lines.setdefault((raga.tradition, plain_key(name)), row.line)
            if line != row.line:
                raise InputError(f"{row.file}: lines {line} and {row.line} both name {name!r}")
        own[raga.tradition, raga.name] = raga
    kept = (raga for raga in built_in_ragas() if (raga.tradition, raga.name) not in own)
    return RagaTable([*kept, *own.values()])


def describe_ragas(rows: Sequence[RagaRow], tradition: str) -> dict[str, str]:
    """This function says how each of a user's ragas is understood."""
    files = {row.file for row in rows}
    return {
        f"{raga.name} ({raga.tradition.title()})": " / ".join(
            write_svaras(svaras, raga.tradition) for svaras in raga.scale[1:] if svaras
        )
        for raga in table_with(rows, tradition)
        if raga.source in files
    }


def is_only_a_name(row: RagaRow) -> bool:
    """This function says whether a row gives nothing, as one that is still to be filled in."""
    return not (row.svaras or row.ascent or row.descent or row.spellings)


def _raga_of(row: RagaRow, default_tradition: str) -> Raga | None:
    if not plain_key(row.raga):
        raise ValueError("has no name of a raga")
    if is_only_a_name(row):
        return None
    name, tradition, known = _identify(row, default_tradition)
    raga = known and known._replace(source=row.file)
    spellings = tuple(dict.fromkeys([*(raga.spellings if raga else ()), *_spellings(row)]))
    if not (row.svaras or row.ascent or row.descent):
        if raga is None:
            raise ValueError("is not in the table, so it needs its svaras, or ascent and descent")
        return raga._replace(spellings=spellings)
    parent = _parent(row.melakarta)
    scale = parse_scale(tradition, row.svaras, row.ascent, row.descent, parent and parent.scale)
    number = parent.melakarta if parent else None
    return Raga(raga.name if raga else name, tradition, scale, spellings, number, row.file)


def _identify(row: RagaRow, default_tradition: str) -> tuple[str, str, Raga | None]:
    """This function returns a row's name, its tradition, and the built-in raga that it changes.

    Only a plain variant of a name changes a raga, as a looser one may be a raga of its own.
    """
    stated = tradition_named(row.tradition)
    if row.tradition and not stated:
        choices = join_alternatives(TRADITIONS)
        raise ValueError(f"its tradition {row.tradition!r} should be {choices}")
    name, named = split_tradition(row.raga)
    known = built_in_ragas().find(row.raga, stated or default_tradition)
    keys = set(map(plain_key, (known.name, *known.spellings))) if known else set()
    if (
        known
        and stated in (None, known.tradition)
        and keys & {plain_key(row.raga), plain_key(name)}
    ):
        return known.name, known.tradition, known
    return name, stated or named or default_tradition, None


def _spellings(row: RagaRow) -> list[str]:
    return [name.strip() for name in re.split("[;,|/\n]", row.spellings) if plain_key(name)]


def _parent(cell: str) -> Raga | None:
    """This function returns the melakarta that a cell gives by its number or its name."""
    if not cell:
        return None
    melakartas = list(built_in_ragas())[:_MELAKARTAS]
    named = built_in_ragas().find_within(cell, CARNATIC.name)
    number = number_in(cell.split()[0])
    for melakarta in melakartas:
        if melakarta == named or melakarta.melakarta == number:
            return melakarta
    raise ValueError(f"{cell!r} is not the name of a melakarta, or a number from 1 to 72")
