"""This module builds the table `ratings`."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path

import pandas

from melodask.io.formats.ratings import as_frame
from melodask.results.reader import RunReader
from melodask.results.tables.parts import Parts, parts_of
from melodask.store.ratings import open_ratings, pair_of


def ratings(reader: RunReader) -> Parts:
    """This function gives the samples for listeners, and every rating."""
    return parts_of(ratings_table(reader.store.root))


def ratings_table(root: Path) -> pandas.DataFrame:
    """This function returns the rows of the run's samples, and then all its other ratings.

    A drawn result has a row for each of its raters, or else one row with no rating.
    """
    with open_ratings(root) as database:
        drawn, rated = database.drawn_pairs(), database.latest_ratings()
    by_pair, in_samples = defaultdict(list), set(map(pair_of, drawn))
    for row in rated:
        by_pair[pair_of(row)].append(row)
    rows = [row | rating for row in drawn for rating in by_pair[pair_of(row)] or [{}]]
    return as_frame(rows + [row for row in rated if pair_of(row) not in in_samples])
