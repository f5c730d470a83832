"""This module keeps listeners' ratings, and the samples drawn for them, in one SQLite file.

No job touches the file, and no row is ever changed or deleted. A rating belongs to two stretches of
time, and not to the numbers of a seed and a match, which the next job may change.
"""

from __future__ import annotations

import contextlib
import re
import sqlite3
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from melodask.io.formats.ratings import PAIR_COLUMNS, SAMPLE_COLUMNS
from melodask.store.database import transaction

FILE, VERSION = "ratings.sqlite", 1
_PAIR_DEFINITIONS = ", ".join(
    f'"{name}" {"TEXT" if name.endswith("recording") else "REAL"} NOT NULL' for name in PAIR_COLUMNS
)
_TABLES = (
    "drawn (sample INTEGER NOT NULL, query INTEGER NOT NULL, category TEXT NOT NULL, "
    f"cost TEXT NOT NULL, rank INTEGER NOT NULL, distance REAL NOT NULL, {_PAIR_DEFINITIONS}, "
    "PRIMARY KEY (sample, query, cost, rank))",
    f"rated (id INTEGER PRIMARY KEY, rater TEXT NOT NULL, {_PAIR_DEFINITIONS}, "
    "rating INTEGER NOT NULL CHECK (rating BETWEEN 0 AND 2), saved TEXT NOT NULL)",
)
_COLUMNS = {
    "drawn": (*SAMPLE_COLUMNS, *PAIR_COLUMNS),
    "rated": ("rater", *PAIR_COLUMNS, "rating", "saved"),
}

# Beside Unicode's format characters, these show nothing: selectors, fillers and a blank of Braille.
_BLANK_MARKS = re.compile(
    "[\u034f\u115f\u1160\u17b4\u17b5\u180b-\u180f\u2800\ufe00-\ufe0f\U000e0100-\U000e01ef]"
)
# Malayalam's chillus and Bengali's khanda ta are also typed as a consonant, a virama and a joiner.
_JOINED_LETTERS = str.maketrans(
    {"ൺ": "ണ്", "ൻ": "ന്", "ർ": "ര്", "ൽ": "ല്", "ൾ": "ള്", "ൿ": "ക്", "ৎ": "ত্"}
)

Row = dict[str, Any]


def rater_key(name: str) -> str:
    """This function returns what all the ways of typing one rater's name have in common.

    >>> rater_key(" A\\u200dSHA  Rao") == rater_key("asha rao") != rater_key("āsha rao")
    True
    """
    name = _BLANK_MARKS.sub("", unicodedata.normalize("NFKD", name)).translate(_JOINED_LETTERS)
    visible = "".join(letter for letter in name if unicodedata.category(letter) != "Cf")
    return " ".join(unicodedata.normalize("NFKC", visible.casefold()).split())


def first_spellings(names: Iterable[str]) -> dict[str, str]:
    """This function gives, for each name, the first of the names that has its `rater_key`."""
    first: dict[str, str] = {}
    return {name: first.setdefault(rater_key(name), name) for name in dict.fromkeys(names)}


def pair_of(row: Mapping[str, Any]) -> tuple[Any, ...]:
    """This function returns the values that identify a row's two stretches of time."""
    return tuple(row[name] for name in PAIR_COLUMNS)


class Ratings:
    """This class reads and adds ratings and samples, within one transaction."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def drawn_pairs(self, sample: int | None = None) -> list[Row]:
        """This method returns the pairs that were drawn for one sample, or for all."""
        where = "WHERE ?1 IS NULL OR sample = ?1 ORDER BY sample, query, rowid"
        return self._select("drawn", where, sample)

    def last_sample(self) -> int:
        """This method returns the number of the latest sample, or 0 if there is none."""
        return int(self._connection.execute("SELECT MAX(sample) FROM drawn").fetchone()[0] or 0)

    def raters(self) -> list[str]:
        """This method returns the names of all who have rated, in order."""
        return sorted(set(self._spellings().values()))

    def history(self) -> list[Row]:
        """This method returns every rating that was given, oldest first.

        An earlier release may have stored one rater under several spellings. All get the first.
        """
        spellings = self._spellings()
        rows = self._select("rated", "ORDER BY id")
        return [row | {"rater": spellings[row["rater"]]} for row in rows]

    def latest_ratings(self) -> list[Row]:
        """This method returns each rater's latest rating of each pair."""
        return list({(row["rater"], pair_of(row)): row for row in self.history()}.values())

    def add(self, table: str, rows: Iterable[Mapping[str, Any]]) -> None:
        """This method appends rows to the table `drawn` or `rated`."""
        names = _COLUMNS[table]
        self._connection.executemany(
            f"INSERT INTO {table} ({_quoted(names)}) VALUES ({', '.join('?' * len(names))})",
            ([row[name] for name in names] for row in rows),
        )

    def _spellings(self) -> dict[str, str]:
        rows = self._connection.execute("SELECT rater FROM rated GROUP BY rater ORDER BY MIN(id)")
        return first_spellings(name for (name,) in rows)

    def _select(self, table: str, where: str, *values: object) -> list[Row]:
        names = _COLUMNS[table]
        rows = self._connection.execute(f"SELECT {_quoted(names)} FROM {table} {where}", values)
        return [dict(zip(names, row, strict=True)) for row in rows]


@contextlib.contextmanager
def open_ratings(root: Path, *, write: bool = False) -> Iterator[Ratings]:
    """This function opens a run's ratings for one transaction.

    What is added is on the disk when the block ends, and is dropped whole if the block fails.
    """
    with transaction(root / FILE, VERSION, _TABLES, write=write) as connection:
        yield Ratings(connection)


def _quoted(names: Iterable[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)
