"""This module adds a file of ratings to a run."""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from melodask.analyses.ratings import current_timestamp, rater_named
from melodask.errors import InputError
from melodask.io.formats.ratings import PAIR_COLUMNS, read_ratings
from melodask.results.reader import RunReader
from melodask.store.ratings import Ratings, Row, open_ratings, pair_of

_log = logging.getLogger(__name__)


def import_ratings(reader: RunReader, path: Path, rater: str | None) -> int:
    """This function imports all of a file or none, and counts the new or changed ratings."""
    table = read_ratings(path).astype(object)
    rows: dict[int, Row] = table.where(table.notna(), None).to_dict("index")
    with open_ratings(reader.store.root, write=True) as ratings:
        stored, raters = ratings.latest_ratings(), ratings.raters()
        # A recording may have left the collection since it was rated.
        ids = {name: name for row in ratings.drawn_pairs() + stored for name in pair_of(row)[::3]}
        ids |= {entry.id: entry.id for entry in reader.ledger.recordings}
        spellings = {line: row["rater"] for line, row in rows.items()}
        for line, row in rows.items():
            try:
                for column in PAIR_COLUMNS[::3]:
                    if row[column] not in ids:
                        ids[row[column]] = reader.recording(row[column])
                    row[column] = ids[row[column]]
                if row["rating"] is not None:
                    if not (name := row["rater"] or rater):
                        raise InputError("has no rater: name one with --rater")
                    row["rater"] = rater_named(name, raters)
                    raters += [row["rater"]] * (row["rater"] not in raters)
            except InputError as error:
                raise InputError(f"{path}: line {line}: {error}") from None
        _import_samples(ratings, rows, path)
        changed = _changed_rows(_without_respelt(rows, spellings, path), stored, path)
        ratings.add(
            "rated", (row | {"saved": row["saved"] or current_timestamp()} for row in changed)
        )
    return len(changed)


def _import_samples(ratings: Ratings, rows: dict[int, Row], path: Path) -> None:
    """This function adds each sample that the run lacks, so a colleague can rate the same pairs."""

    def contents(sample: Iterable[Row]) -> set[tuple[Any, ...]]:
        return {(row["query"], row["cost"], row["rank"], *pair_of(row)) for row in sample}

    samples: dict[int, dict[tuple[Any, ...], Row]] = defaultdict(dict)
    for line, row in rows.items():
        if row["sample"] is not None:
            first = samples[row["sample"]].setdefault((row["query"], row["cost"], row["rank"]), row)
            if pair_of(first) != pair_of(row):
                raise InputError(
                    f"{path}: line {line} has the query, cost and rank of another pair"
                )
    stored_samples = [
        contents(ratings.drawn_pairs(number + 1)) for number in range(ratings.last_sample())
    ]
    for _, sample in sorted(samples.items()):
        if not any(contents(sample.values()) <= stored for stored in stored_samples):
            stored_samples.append(contents(sample.values()))
            ratings.add("drawn", (row | {"sample": len(stored_samples)} for row in sample.values()))


def _without_respelt(
    rows: dict[int, Row], spellings: dict[int, str | None], path: Path
) -> dict[int, Row]:
    """This function leaves out each rating that its rater gave again, under another spelling.

    An earlier release took the spellings for two raters, so its exports have both ratings.
    """
    dated = [line for line, row in rows.items() if row["rating"] is not None and row["saved"]]
    keys = {line: (rows[line]["rater"], pair_of(rows[line])) for line in dated}
    latest = {keys[line]: line for line in sorted(dated, key=lambda line: rows[line]["saved"])}
    replaced = {
        line
        for line in dated
        if spellings[line] != spellings[last := latest[keys[line]]]
        and rows[line]["saved"] < rows[last]["saved"]
    }
    if replaced:
        _log.warning(
            "%s: %d ratings were left out: it has later ones, under another spelling of the name",
            path,
            len({keys[line] for line in replaced}),
        )
    return {line: row for line, row in rows.items() if line not in replaced}


def _changed_rows(rows: dict[int, Row], stored: list[Row], path: Path) -> list[Row]:
    """This function returns the rows whose ratings are new, or replace stored ones.

    A pair may have several rows, since costs agree. An edit to any one of them counts.
    """
    latest = {(row["rater"], pair_of(row)): row for row in stored}
    changed: dict[tuple[Any, ...], tuple[int, Row]] = {}
    outdated = set()
    for line, row in rows.items():
        previous = latest.get(key := (row["rater"], pair_of(row)))
        if row["rating"] is None or (previous and previous["rating"] == row["rating"]):
            continue
        if previous and row["saved"] and row["saved"] < previous["saved"]:
            outdated.add(key)
        elif changed.setdefault(key, (line, row))[1]["rating"] != row["rating"]:
            raise InputError(
                f"{path}: lines {changed[key][0]} and {line} rate one pair differently"
            )
    if outdated:
        _log.warning("%s: %d ratings were left out: the run has later ones", path, len(outdated))
    # An edit is made now, whatever its row says: the same row unedited must not undo it.
    return [row | {"saved": None} if key in latest else row for key, (_, row) in changed.items()]
