"""This module lays out tables, fields and lists for a terminal."""

from __future__ import annotations

import functools
import math
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from melodask.errors import SettingsError
from melodask.wording import printable

if TYPE_CHECKING:
    import pandas

_BINARY_FORMATS = {"parquet": "Parquet", "xlsx": "An Excel workbook"}


def table_printer(table_format: str) -> Callable[[pandas.DataFrame], None]:
    """This function returns the function that prints a DataFrame in a format.

    Call it before the work, so that a wrong format costs no time.
    """
    chosen = table_format.lower()
    if chosen not in ("table", "csv", "xlsx"):
        raise SettingsError(f"unknown format '{table_format}': choose from table, csv, xlsx")
    refuse_terminal(chosen, "send it to a file, as with > table.xlsx")
    return _show_frame if chosen == "table" else functools.partial(_write_frame, chosen)


def refuse_terminal(file_format: str, remedy: str) -> None:
    """This function raises an error if a format that is not text would go to a terminal."""
    if (name := _BINARY_FORMATS.get(file_format.lower())) and sys.stdout.isatty():
        raise SettingsError(f"{name} is not text: {remedy}")


def _show_frame(frame: pandas.DataFrame) -> None:
    import pandas

    def format_cell(cell: object) -> str:
        if not isinstance(cell, float):
            return "" if cell is None or cell is pandas.NA else str(cell)
        return "" if math.isnan(cell) else f"{cell:.1e}" if 0 < cell < 0.001 else f"{cell:.3f}"

    show_table(
        list(frame.columns), [list(map(format_cell, row)) for row in frame.itertuples(False)]
    )


def _write_frame(file_format: str, frame: pandas.DataFrame) -> None:
    from melodask.io.formats.writing.table import write_table
    from melodask.results.tables.parts import parts_of

    write_table(*parts_of(frame), sys.stdout.buffer, file_format, "table")
    sys.stdout.flush()


def show_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """This function prints aligned columns, with those of numbers aligned to the right.

    Rich's own tables take seconds for a few thousand rows.
    """
    from rich.cells import cell_len

    columns = []
    for name, *cells in zip(header, *rows, strict=True):
        is_number = all(set(cell) <= set("0123456789.,-") for cell in cells)
        cells = [printable(cell) for cell in (name, *cells)]
        width = max(map(cell_len, cells))
        padded = ((" " * (width - cell_len(cell)), cell) for cell in cells)
        columns.append(
            [padding + cell if is_number else cell + padding for padding, cell in padded]
        )
    print("\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True)))


def show_fields(fields: Mapping[str, Any]) -> None:
    """This function prints a line for each field that has a value."""
    for name, value in fields.items():
        if isinstance(value, dict):
            value = [f"{key} {inner}" for key, inner in value.items()]
        if value not in (None, []):
            print(f"{name + ':':<16}{', '.join(value) if isinstance(value, list) else value}")


def show_lists(lists: Mapping[str, str]) -> None:
    """This function prints each heading, and below it the items of its text.

    The items end in seconds, and have semicolons between them.
    """
    for heading, items in lists.items():
        if items:
            lines = [f"{heading}:", *(f"  {item}" for item in re.split(r"(?<=\d s); ", items))]
            print("", *(printable(line) for line in lines), sep="\n")
