"""This module words a comparison's numbers, for the terminal and the explorer alike."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import pandas

UNITS = {
    "rate": "occurrences in a minute of melody",
    "duration": "seconds",
    "speed": "svaras a second",
    "range": "cents",
    "gamaka": "cents of a swing",
    "intonation": "cents above equal temperament",
    "centre": "the same, with the notes that a gamaka takes far off",
}
_FORMATS = {
    **dict.fromkeys(("rate", "duration", "start", "end", "occurrence_start"), ".2f"),
    **dict.fromkeys(("minutes", "speed"), ".1f"),
    **dict.fromkeys(("range", "gamaka"), ".0f"),
    **dict.fromkeys(("intonation", "centre"), "+z.0f"),
}


def number_text(name: str, value: Any) -> str:
    """This function words a value of a column, with as many decimals as mean something.

    >>> number_text("intonation", 12.3), number_text("speed", float("nan"))
    ('+12', '')
    """
    if not isinstance(value, float):
        return str(value)
    if name == "rate" and 0 < value < 0.1:
        return f"{value:.2g}"
    return "" if math.isnan(value) else format(value, _FORMATS[name])


def spread_text(row: Mapping[Any, Any], name: str) -> str:
    """This function words the quartiles of a median, and its count if some values are missing.

    >>> spread_text({"range_q1": 5.0, "range_q3": 9.0, "range_n": 2, "occurrences": 3}, "range")
    '5 to 9, of 2'
    """
    if f"{name}_q1" not in row or math.isnan(row[f"{name}_q1"]):
        return ""
    whole = row.get("occurrences", row.get("notes"))
    count = row.get(f"{name}_n", whole)
    low, high = (number_text(name, row[f"{name}_{quartile}"]) for quartile in ("q1", "q3"))
    parts = [f"{low} to {high}"] * (count > 1) + [f"of {count}"] * (count != whole)
    return ", ".join(parts)


def cells_of(table: pandas.DataFrame) -> dict[str, list[str]]:
    """This function words each column of a table, with each median's spread in brackets."""
    rows = table.to_dict("records")
    names = [name for name in table.columns if not name.endswith(("_q1", "_q3", "_n"))]

    def cell(row: Mapping[Any, Any], name: str) -> str:
        text, spread = number_text(name, row[name]), spread_text(row, name)
        return f"{text} ({spread})" if spread else text

    return {name: [cell(row, name) for row in rows] for name in names}
