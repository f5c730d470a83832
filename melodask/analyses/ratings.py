"""This module draws the pairs that listeners are to rate, and saves their ratings."""

from __future__ import annotations

import logging
import unicodedata
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas

from melodask.errors import InputError, SettingsError
from melodask.io.formats.ratings import PAIR_COLUMNS, as_frame, timestamp
from melodask.methods.scoring import ratings as rating_scoring
from melodask.results.reader import RunReader
from melodask.results.tables.matches import MatchTable
from melodask.results.tables.reading import read_table
from melodask.settings.counts import check_whole, checked_count
from melodask.settings.ratings import CATEGORIES, RATED_COSTS, SEED_PAIR
from melodask.store.ratings import Ratings, Row, open_ratings, pair_of, rater_key

_log = logging.getLogger(__name__)
_LONGEST_NAME = 80


class AlreadyDrawnError(SettingsError):
    """This error says that the run has a sample that the caller did not reckon with."""


def seed_pairs(seeds: pandas.DataFrame) -> pandas.DataFrame:
    """This function returns a row for each pair: its first seed, its partner and its category."""
    first, second = (seeds[side::2].reset_index(drop=True) for side in (0, 1))
    pairs = first.join(second[["seed", "start", "end"]].add_prefix("partner_"))
    return pairs.assign(category=rating_scoring.categories_of(pairs["rms_cents"].to_numpy()))


def draw_sample(
    reader: RunReader, pairs: int, top: int, seed: int, *, again: bool, after: int = 0
) -> pandas.DataFrame:
    """This function chooses and stores the pairs that listeners are to rate, and returns them.

    Without `again`, the run's last sample must be `after`. The transaction that stores the new one
    checks that, so of two like requests at once, only one draws.
    """
    reader.require("seeds", "search", "refine", purpose="a sample")
    seeds = read_table(reader, "seeds").to_pandas()
    count, top = checked_count("pairs", pairs), checked_count("top", top)
    check_whole("seed", seed, 0)
    root, all_pairs = reader.store.root, seed_pairs(seeds)
    with open_ratings(root) as ratings:
        _refuse_second_sample(ratings, reader, again, after)
    rng = np.random.default_rng(seed)
    chosen = all_pairs.iloc[rating_scoring.draw(all_pairs["category"].to_numpy(str), count, rng)]
    if chosen.empty:
        raise InputError(f"{reader.name}: has no seed pairs to draw from")
    if len(chosen) < count:
        counts = ", ".join(
            f"{(chosen['category'] == category).sum()} of {category}" for category in CATEGORIES
        )
        _log.warning("the run has too few seed pairs for %s, so the sample has %s", pairs, counts)
    parts = MatchTable(reader, refined=True).of_seeds(chosen["seed"]).parts
    matches = {
        number: seed_matches
        for part in parts
        for number, seed_matches in part.to_pandas().groupby("seed")
    }
    rows = [
        {"query": query, "category": pair.category} | row
        for query, pair in enumerate(chosen.itertuples(), 1)
        for row in _result_rows(pair, matches.get(pair.seed), top)
    ]
    with open_ratings(root, write=True) as ratings:
        _refuse_second_sample(ratings, reader, again, after)
        sample = ratings.last_sample() + 1
        if set(map(pair_of, rows)) == set(map(pair_of, ratings.drawn_pairs(sample - 1))):
            _log.warning("the new sample has the pairs of the last: try another --seed")
        ratings.add("drawn", ({"sample": sample} | row for row in rows))
        return as_frame(ratings.drawn_pairs(sample)).drop(columns=["rater", "rating", "saved"])


def _refuse_second_sample(ratings: Ratings, reader: RunReader, again: bool, after: int) -> None:
    if ratings.last_sample() != after and not again:
        raise AlreadyDrawnError(
            f"{reader.name}: has a sample already: --again draws another, and keeps every rating"
        )


def _result_rows(pair: Any, matches: pandas.DataFrame | None, top: int) -> Iterator[Row]:
    """This function yields a query's rows: its seed pair, then each cost's best matches."""

    def row(cost: str, rank: int, distance: float, *stretch: Any) -> Row:
        stretches = zip(PAIR_COLUMNS, (pair.recording, pair.start, pair.end, *stretch), strict=True)
        return {"cost": cost, "rank": rank, "distance": float(f"{distance:.7g}"), **dict(stretches)}

    yield row(SEED_PAIR, 0, pair.distance, pair.recording, pair.partner_start, pair.partner_end)
    if matches is None:
        return
    for cost in RATED_COSTS:
        column = f"refined_{cost}"
        best = matches[np.isfinite(matches[column])].sort_values(column, kind="stable").head(top)
        for rank, match in enumerate(best.itertuples(), 1):
            yield row(cost, rank, getattr(match, column), match.recording, match.start, match.end)


def rater_named(name: str, raters: Iterable[str]) -> str:
    """This function returns a rater's name as it was first spelt, however it is typed now."""
    name, key = " ".join(unicodedata.normalize("NFC", name).split()), rater_key(name)
    if known := next((rater for rater in raters if name and rater_key(rater) == key), None):
        return known
    if not key or len(name) > _LONGEST_NAME or "Cc" in map(unicodedata.category, name):
        raise InputError(f"a rater's name should be plain text of 1 to {_LONGEST_NAME} characters")
    return name


def save_rating(root: Path, rater: str, pair: tuple[Any, ...], rating: int) -> None:
    """This function stores one rating of a pair, which has the values of `PAIR_COLUMNS`."""
    with open_ratings(root, write=True) as ratings:
        row = {
            "rater": rater_named(rater, ratings.raters()),
            "rating": rating,
            "saved": current_timestamp(),
        }
        ratings.add("rated", [row | dict(zip(PAIR_COLUMNS, pair, strict=True))])


def current_timestamp() -> str:
    """This function returns the present time, as a rating's column `saved` holds it."""
    return timestamp(datetime.now(UTC))
