"""This module finds tonics in JSON."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from melodask.io.formats.tonics.rows import TonicFile, TonicRow, are_singers, named_row, vagueness
from melodask.io.formats.tonics.tables import is_tonic_header, parse_by_header
from melodask.io.formats.tonics.values import parse_tonic
from melodask.io.text.headers import (
    is_tonic_name,
    metadata_field,
)
from melodask.io.text.json_values import records_in

_VALUE_KEYS = ("hz", "value", "frequency", "freq", "note", "name")
_WRAPPER_KEYS = ("tonics", "recordings", "data")


def json_tonic_file(value: Any) -> TonicFile:
    """This function reads one tonic, an object of them by name, or a list of records or pairs."""
    value = _unwrapped(value)
    if isinstance(value, dict):
        by_name, cell = [_json_row(*item) for item in value.items()], tonic_cell_in(value)
        is_single = cell and not are_singers(by_name)
        return TonicFile([named_row(0, "", cell)] if is_single else by_name)
    if records := records_in(value):
        header = list(dict.fromkeys(key for record in records for key in record))
        rows = [[_json_cell(record.get(key)) for key in header] for record in records]
        if is_tonic_header(header):
            return parse_by_header(header, list(enumerate(rows, 1)))
    items = value if isinstance(value, list) else []
    if len(items) == 1 and not isinstance(items[0], list):
        return TonicFile([_json_row("", items[0])])
    pairs = (item for item in items if isinstance(item, list) and len(item) == 2)
    return TonicFile([_json_row(str(name), inner) for name, inner in pairs])


def tonic_cell_in(fields: Mapping[str, Any]) -> str:
    """This function returns the tonic that a JSON object gives, as text, or else "".

    Of several keys, it takes the one that gives an octave.
    """
    cells = [_json_cell(fields[key]) for key in fields if is_tonic_name(key) and "midi" not in key]
    return min(filter(None, cells), key=lambda cell: vagueness(parse_tonic(cell)), default="")


def _unwrapped(value: Any) -> Any:
    """This function returns the table in an object such as {"tonics": ...}, or else the value."""
    if not isinstance(value, dict) or len(value) != 1 or tonic_cell_in(value):
        return value
    ((key, inner),) = value.items()
    return (
        inner if records_in(inner) or key.lower() in _WRAPPER_KEYS or is_tonic_name(key) else value
    )


def _json_cell(value: Any) -> str:
    if isinstance(value, dict):
        value = next((value[key] for key in _VALUE_KEYS if key in value), None)
    elif isinstance(value, list):
        value = value[0] if len(value) == 1 else None
    return "" if value is None or isinstance(value, list | dict) else str(value)


def _json_row(name: str, value: Any) -> TonicRow:
    if not isinstance(value, dict):
        return named_row(0, name, _json_cell(value))
    cell = tonic_cell_in(value)
    fields = {field: _json_cell(value[key]) for key in value if (field := metadata_field(key))}
    metadata = {field: text for field, text in fields.items() if text}
    return TonicRow(0, name, cell, parse_tonic(cell), metadata)
