"""This module finds the labels, tiers and recordings of a headed table, and makes its intervals."""

from __future__ import annotations

import re

from melodask.io.formats.file_format import Content
from melodask.io.formats.stretches.headers import LABEL_WORDS, Cells, HeadedTable
from melodask.io.formats.stretches.time_columns import read_spans
from melodask.io.intervals import Interval
from melodask.io.text.cells import fold_name, number_in
from melodask.io.text.delimited import Row
from melodask.io.text.headers import (
    ID_RANK,
    column_title,
    counts_rows,
    is_serial_name,
    metadata_field,
    recording_rank,
)

_NUMBER_OF = re.compile(r".+ (no|nr|num|number|id|index|count)")
_ELAN_START = re.compile(r"begin time( (hh|ss|msec|pal|ntsc).*)?")


def parse_by_header(header: Cells, rows: list[Row], content: Content) -> list[Interval]:
    """This function returns a table's intervals in the order of its rows, and fills its notes."""
    table, notes = HeadedTable(header, rows, content), content.notes
    spans, tiers = read_spans(table), table.take(table.named.get("tier", []), "tier")
    sure, unsure = _recording_columns(table)
    recordings = table.take(sure, "recording")
    row_names = table.columns[unsure[0]] if unsure and not sure else recordings
    labels_by_tier = {} if "tier" in table.named else _labels_by_tier(table)
    labels = table.take([] if labels_by_tier else _label_columns(table), "label")
    intervals = []
    for row, line in enumerate(table.lines):
        texts = [(cells[row], tier) for tier, cells in labels_by_tier.items() if cells[row]]
        for label, tier in texts or [(labels[row], tiers[row])]:
            intervals += [Interval(*span, label, tier, recordings[row]) for span in spans[row]]
            notes.lines += [line] * len(spans[row])
            notes.row_names += [row_names[row]] * len(spans[row])
    notes.column_roles = table.column_roles
    notes.name_column = column_title(header, unsure[0]) if unsure else ""
    return intervals


def _recording_columns(table: HeadedTable) -> tuple[list[int], list[int]]:
    """This function returns the columns that name recordings, and those that may, best first."""
    ranks = {k: r for k in table.free_columns if (r := recording_rank(table.header[k])) is not None}
    sure = [index for index in ranks if ranks[index] < ID_RANK]
    unsure = [index for index in ranks if index not in sure]
    unsure.sort(key=lambda index: (counts_rows(table.columns[index]), ranks[index]))
    return sorted(sure, key=lambda index: ranks[index]), unsure


def _text_columns(table: HeadedTable) -> list[int]:
    """This function returns the free columns that neither number the rows nor name files."""
    return [
        index
        for index in table.free_columns
        if not (table.header[index] and is_serial_name(table.header[index]))
        and not counts_rows(table.columns[index])
        and recording_rank(table.header[index]) not in range(ID_RANK + 1)
    ]


def _labels_by_tier(table: HeadedTable) -> dict[str, Cells]:
    """This function returns the columns that are each a tier, if the table is laid out so."""
    indices, tier = _text_columns(table), table.content.settings.tier
    names, columns = list(map(fold_name, table.header)), [table.columns[k] for k in indices]
    is_elan = any(map(_ELAN_START.fullmatch, names))
    is_asked_for = tier is not None and fold_name(tier) in (names[index] for index in indices)
    has_one_a_row = all(sum(map(bool, row)) == 1 for row in zip(*columns, strict=True))
    if len(indices) < 2 or not (
        is_elan or is_asked_for or (has_one_a_row and all(map(any, columns)))
    ):
        return {}
    return {column_title(table.header, index): table.take([index], "tier") for index in indices}


def _label_columns(table: HeadedTable) -> list[int]:
    """This function returns the columns that could hold the labels, best first."""
    names = {index: fold_name(table.header[index]) for index in table.free_columns}

    def rank(index: int) -> tuple[int, ...]:
        name, cells = names[index], table.columns[index]
        word_rank = next((k for k, words in enumerate(LABEL_WORDS) if words.match(name)), 2)
        is_numbers = all(number_in(cell) is not None for cell in cells if cell)
        is_a_number = is_numbers and bool(_NUMBER_OF.fullmatch(name))
        is_metadata = bool(metadata_field(name)) or recording_rank(name) is not None
        return not any(cells), is_a_number, word_rank, is_metadata, is_numbers

    # Labels may themselves be 1, 2, 3, if the header says so.
    called_label = [index for index in names if names[index] == "label"]
    called_so = [index for index in names if LABEL_WORDS[0].match(names[index])]
    return called_label or sorted(_text_columns(table), key=rank) or called_so
