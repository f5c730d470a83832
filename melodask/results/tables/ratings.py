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
    """This has the samples for listeners, and every rating."""
    return parts_of(ratings_table(reader.store.root))


def ratings_table(root: Path) -> pandas.DataFrame:
    """Each drawn result, once for each of its raters or else unrated; then all other ratings."""
    with open_ratings(root) as stored:
        drawn, rated = stored.drawn(), stored.rated()
    by_pair, in_samples = defaultdict(list), set(map(pair_of, drawn))
    for row in rated:
        by_pair[pair_of(row)].append(row)
    rows = [row | own for row in drawn for own in by_pair[pair_of(row)] or [{}]]
    return as_frame(rows + [row for row in rated if pair_of(row) not in in_samples])
