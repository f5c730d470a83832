"""This module reads ratings: melodask's, and those of Gulati, Serrà, Ishwar and Serra (2014)."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas

from melodask.errors import InputError
from melodask.io.text.cells import fold_name, normalise_characters, number_in
from melodask.io.text.delimited import ROWS_ABOVE_HEADER, Row, read_rows
from melodask.io.text.reading import read_text
from melodask.settings.ratings import CATEGORIES, RATED_COSTS, SEED_PAIR

GRADES = ("bad", "ok", "good")  # by rating
PAIR_COLUMNS = ("seed_recording", "seed_start", "seed_end", "recording", "start", "end")
SAMPLE_COLUMNS = ("sample", "query", "category", "cost", "rank", "distance")
COLUMNS = {
    **{"sample": "Int64", "query": "Int64", "category": "str", "cost": "str", "rank": "Int64"},
    **{name: "str" if name.endswith("recording") else "float64" for name in PAIR_COLUMNS},
    **{"distance": "float64", "rater": "str", "rating": "Int64", "saved": "str"},
}
_FORMULA_ESCAPE = re.compile(r"^'(?=[=+\-@])")  # what our CSV puts before a would-be formula
_MISSING = ("na", "n/a", "nan", "<na>", "null", "#n/a")  # as R, pandas and spreadsheets write it
_THOUSANDS = re.compile(r"(?<=\d)(?: (?=\d{3})|,(?=(?:\d{3},)*\d{3}\.)|\.(?=(?:\d{3}\.)*\d{3},))")
_PAPERS_TOP = 10


def as_frame(rows: Any) -> pandas.DataFrame:
    """This function makes a table of ratings from dictionaries, which may lack columns."""
    return pandas.DataFrame(list(rows), columns=list(COLUMNS)).astype(COLUMNS)


def read_ratings(path: Path) -> pandas.DataFrame:
    """This function reads ratings as `melodask ratings export` writes them, indexed by line.

    Only the columns of `PAIR_COLUMNS` must be filled in.
    """
    rows = read_rows(read_text(path), path)
    for index, (_, cells) in enumerate(rows[:ROWS_ABOVE_HEADER]):
        header = [fold_name(cell).replace(" ", "_") for cell in cells]
        if {*PAIR_COLUMNS, "rating"} <= set(header):
            body = [row for row in rows[index + 1 :] if row[1] != cells]
            break
    else:
        raise InputError(f"{path}: needs the columns {', '.join(PAIR_COLUMNS)} and rating")
    if repeated := [name for name in COLUMNS if header.count(name) > 1]:
        raise InputError(f"{path}: has two columns named {repeated[0]}")
    if not body:
        raise InputError(f"{path}: has no rows")
    table = as_frame(_parse_row(header, row, path) for row in body)
    return table.set_axis([line for line, _ in body])


def _parse_row(header: list[str], row: Row, path: Path) -> dict[str, Any]:
    line, cells = row
    if any(cells[len(header) :]):
        raise InputError(f"{path}: line {line} has more cells than the header")
    values = {}
    for name, cell in zip(header, cells, strict=False):
        is_missing = cell.lower() in _MISSING and not name.endswith(("recording", "rater"))
        if name in COLUMNS and cell and not is_missing:
            try:
                values[name] = _parse_cell(name, cell)
            except ValueError as expected:
                problem = f"line {line} has {cell!r} for its {name}, which should be {expected}"
                raise InputError(f"{path}: {problem}") from None
    is_sampled = any(name in values for name in ("query", "category", "cost"))
    for name in (*PAIR_COLUMNS, *(SAMPLE_COLUMNS[1:] if is_sampled else ())):
        if name not in values:
            raise InputError(f"{path}: line {line} has no {name}")
    if values["seed_start"] >= values["seed_end"] or values["start"] >= values["end"]:
        raise InputError(f"{path}: line {line} has a stretch that does not end after it starts")
    return {"sample": 1} | values if is_sampled else values | {"sample": None}


def _parse_cell(name: str, cell: str) -> Any:
    number, word = number_in(_THOUSANDS.sub("", normalise_characters(cell))), fold_name(cell)
    if name == "rating":
        grade = GRADES.index(word) if word in GRADES else number
        if grade not in range(len(GRADES)):
            raise ValueError("0, 1 or 2")
        return int(grade or 0)
    if name in ("category", "cost"):
        choices = CATEGORIES if name == "category" else (SEED_PAIR, *RATED_COSTS)
        for choice in choices:
            if choice.lower() == word:
                return choice
        raise ValueError(f"one of {', '.join(choices)}")
    if name == "saved":
        return _parse_timestamp(cell)
    if COLUMNS[name] == "str":
        return _FORMULA_ESCAPE.sub("", cell)
    if COLUMNS[name] == "Int64" and (number is None or number % 1 or not 0 <= number < 2**31):
        raise ValueError("a whole number from 0")
    if number is None or not 0 <= number < (1e6 if name in PAIR_COLUMNS else 1e39):
        raise ValueError("a number from 0")
    return round(number, 3) if name in PAIR_COLUMNS else number


def _parse_timestamp(cell: str) -> str | None:
    """This function returns a timestamp, or None for a date that a spreadsheet has rewritten."""
    try:
        moment = datetime.fromisoformat(cell)
        return timestamp(moment.replace(tzinfo=moment.tzinfo or UTC))
    except (ValueError, OverflowError):
        return None


def timestamp(moment: datetime) -> str:
    """This function writes a moment in UTC, in a form that sorts by time."""
    return moment.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def read_papers_ratings(folder: Path) -> pandas.DataFrame:
    """This function reads the paper's tables of ratings and distances from a folder.

    A column is a query. Row 1 is its seed pair, and then come ten results for each cost.
    """
    ratings, distances = (_read_grid(folder / f"{name}.tsv") for name in ("ratings", "distances"))
    if len(ratings[0]) != len(distances[0]):
        raise InputError(f"{folder}: its ratings and its distances have different widths")
    if wrong := {rating for row in ratings[1:] for rating in row} - {*range(len(GRADES))}:
        raise InputError(f"{folder / 'ratings.tsv'}: has the rating {min(wrong):g}, not 0, 1 or 2")

    def rows() -> Iterator[dict[str, Any]]:
        ranks = [(cost, rank) for cost in RATED_COSTS for rank in range(1, _PAPERS_TOP + 1)]
        for column in range(len(ratings[0])):
            query = {"sample": 1, "query": column + 1, "category": CATEGORIES[column % 3]}
            for row, (cost, rank) in enumerate([(SEED_PAIR, 0), *ranks], 1):
                scores = {"distance": distances[row][column], "rating": ratings[row][column]}
                yield query | {"cost": cost, "rank": rank, "rater": "musician"} | scores

    return as_frame(rows())


def _read_grid(path: Path) -> list[list[float]]:
    grid: list[list[float]] = []
    for line, cells in read_rows(read_text(path), path):
        numbers = [number_in(cell) for cell in cells if cell]
        if None in numbers or (grid and len(numbers) != len(grid[0])):
            raise InputError(f"{path}: line {line} should have a number for each query")
        grid.append([number or 0 for number in numbers])
    if len(grid) != (expected := 2 + len(RATED_COSTS) * _PAPERS_TOP):
        raise InputError(f"{path}: has {len(grid)} rows, and the paper's tables have {expected}")
    return grid
