"""This module writes a table, part by part, as CSV, Parquet or an Excel workbook."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator
from typing import BinaryIO

import pyarrow as pa
import pyarrow.compute
import pyarrow.csv
import pyarrow.parquet

FORMATS = ("csv", "parquet", "xlsx")
CLIP_FORMATS = ("wav", "mp3")  # here, so that exporting a table does not load FFmpeg
_ROWS_AT_ONCE = 250_000
_FORMULA = r"^[=+\-@\t\r]"
_NUMBER = r"^[+-][0-9]+(\.[0-9]+)?$"


def write_table(
    schema: pa.Schema, parts: Iterable[pa.Table], file: BinaryIO, file_format: str, name: str
) -> None:
    """This function writes the parts as one table, without holding them all in memory.

    Only a workbook shows the table's `name`.
    """
    if file_format == "xlsx":
        from melodask.io.formats.writing.xlsx import write_workbook  # openpyxl is slow to import.

        write_workbook(schema, parts, file, name)
        return
    if file_format == "parquet":
        with pyarrow.parquet.ParquetWriter(file, schema, compression="zstd") as writer:
            for part in _join_small_parts(parts):
                writer.write_table(part)
        return
    header = io.StringIO()
    names = _escape_formulas(pa.array(schema.names)).to_pylist()
    csv.writer(header, lineterminator="\n").writerow(names)
    file.write(header.getvalue().encode())
    for part in _join_small_parts(parts):
        file.write(_csv_rows(part))


def _csv_rows(part: pa.Table) -> bytes:
    columns = [
        _escape_formulas(column) if pa.types.is_string(column.type) else column
        for column in part.columns
    ]
    table, rows = pa.table(columns, schema=part.schema), io.BytesIO()
    # Arrow writes stray bytes for a leading chunk that has no rows.
    pyarrow.csv.write_csv(
        table.combine_chunks(), rows, pyarrow.csv.WriteOptions(include_header=False)
    )
    return rows.getvalue()


def _escape_formulas(cells: pa.Array) -> pa.Array:
    """This function puts an apostrophe before text that a spreadsheet would run as a formula."""
    compute = pyarrow.compute
    formula = compute.match_substring_regex(cells, _FORMULA)
    risky = compute.and_not(formula, compute.match_substring_regex(cells, _NUMBER))
    return compute.if_else(risky, compute.binary_join_element_wise("'", cells, ""), cells)


def _join_small_parts(parts: Iterable[pa.Table]) -> Iterator[pa.Table]:
    waiting, rows = [], 0
    for part in parts:
        waiting.append(part)
        rows += len(part)
        if rows >= _ROWS_AT_ONCE:
            yield pa.concat_tables(waiting)
            waiting, rows = [], 0
    if rows:
        yield pa.concat_tables(waiting)
