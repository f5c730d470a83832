"""This module builds the tables of both levels: `phrases` and `passages`, and their groups."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from melodask.melody.smoothing import runs_of
from melodask.results.groups.edited import EditedGroup
from melodask.results.groups.found import FoundGroups
from melodask.results.groups.grouping import Grouping, edited_grouping, read_grouping
from melodask.results.groups.notices import warn_of_missing_music
from melodask.results.groups.spelling import spell_groups, spell_occurrences
from melodask.results.levels import PASSAGES, PHRASES, Level, Rows, nest
from melodask.results.reader import RunReader
from melodask.results.tables.parts import (
    NUMBER,
    STRETCH,
    TEXT,
    WHOLE,
    PartColumns,
    Parts,
    parts_from,
)
from melodask.results.tables.reading import check_table

TAG_SEPARATOR = ", "
_NAMES = {"id": TEXT, "name": TEXT}
_OCCURRENCES = {
    "group": WHOLE,
    **STRETCH,
    "representative": pa.bool_(),
    "closeness": NUMBER,
    "svaras": TEXT,
}
_GROUPS = {
    "group": WHOLE,
    "svaras": TEXT,
    **dict.fromkeys(("occurrences", "recordings", "artists", "ragas"), WHOLE),
    **STRETCH,
    "score": NUMBER,
}
_DESCRIPTION = _NAMES | {"note": TEXT, "tags": TEXT, "starred": pa.bool_()}
_UNEDITED = EditedGroup("")


def phrases(reader: RunReader) -> Parts:
    """This function gives a row for each occurrence of each group of phrases."""
    return occurrence_table(shown_grouping(reader, PHRASES))


def passages(reader: RunReader) -> Parts:
    """This function gives a row for each rendition of each group of passages."""
    return occurrence_table(shown_grouping(reader, PASSAGES))


def groups(reader: RunReader) -> Parts:
    """This function gives a row for each group of phrases."""
    return group_table(shown_grouping(reader, PHRASES))


def passage_groups(reader: RunReader) -> Parts:
    """This function gives a row for each group of passages, with its representative's phrases."""
    return group_table(shown_grouping(reader, PASSAGES))


def as_found(reader: RunReader, level: Level) -> Parts:
    """This function gives a level's occurrences as the job found them, whatever the user edited."""
    check_table(reader, level.occurrences)
    return occurrence_table(edited_grouping(FoundGroups(reader, level), ()))


def shown_grouping(reader: RunReader, level: Level) -> Grouping:
    """This function returns the groups that a level's tables have, and warns of missing music."""
    grouping = read_grouping(reader, level)
    warn_of_missing_music(grouping)
    return grouping.shown()


def occurrence_table(grouping: Grouping, other_level: Grouping | None = None) -> Parts:
    """This function gives a row for each of a grouping's occurrences.

    It reads the groups of the other level, unless it is given them.
    """
    is_phrases = grouping.found.level is PHRASES
    own_types = {"passage": WHOLE} if is_phrases else {"rendition": WHOLE, "phrases": TEXT}

    def columns() -> PartColumns:
        rows, other = np.arange(len(grouping.found_rows)), other_level or _other_level(grouping)
        common = {
            **_numbers_and_stretches(grouping, rows),
            "representative": np.isin(rows, grouping.representatives),
            "closeness": _rounded(grouping.tie),
            "svaras": spell_occurrences(grouping, rows),
        }
        if is_phrases:
            return common | {"passage": _holding_passages(grouping, other)}
        inner = _inner_groups(grouping, other, rows)
        return common | {"rendition": _rendition_numbers(grouping), "phrases": inner}

    return parts_from(_OCCURRENCES | own_types | _NAMES, _when_asked(columns))


def group_table(grouping: Grouping, other_level: Grouping | None = None) -> Parts:
    """This function gives each of a grouping's groups its spelling, counts and representative."""
    reader, own_types = (
        grouping.reader,
        {} if grouping.found.level is PHRASES else {"phrases": TEXT},
    )

    def columns() -> PartColumns:
        names = {
            "recordings": list(reader.entries),
            "artists": [reader.folded_metadata(name, "artist") for name in reader.entries],
            "ragas": [reader.folded_metadata(name, "raga") for name in reader.entries],
        }
        leaders = grouping.representatives
        edited = [grouping.edited.get(group, _UNEDITED) for group in grouping.groups.tolist()]
        common = {
            **_numbers_and_stretches(grouping, leaders),
            "svaras": spell_groups(grouping),
            "occurrences": np.bincount(grouping.places),
            **{column: _count_distinct(grouping, values) for column, values in names.items()},
            "score": _rounded(grouping.scores[grouping.groups]),
            "note": [group.note for group in edited],
            "tags": [TAG_SEPARATOR.join(group.tags) for group in edited],
            "starred": [group.starred for group in edited],
        }
        if not own_types:
            return common
        other = other_level or _other_level(grouping)
        return common | {"phrases": _inner_groups(grouping, other, leaders)}

    return parts_from(_GROUPS | own_types | _DESCRIPTION, _when_asked(columns))


def _when_asked(columns: Callable[[], PartColumns]) -> Iterator[PartColumns]:
    yield columns()


def _other_level(grouping: Grouping) -> Grouping | None:
    """This function returns None for the passages of an earlier release's run."""
    reader, level = grouping.reader, PASSAGES if grouping.found.level is PHRASES else PHRASES
    return read_grouping(reader, level).shown() if reader.groups_unit_of(level.kind) else None


def _numbers_and_stretches(grouping: Grouping, rows: Rows) -> dict[str, object]:
    group, recording, start, end = (column[rows] for column in grouping.occurrences)
    names = [grouping.edited.get(number, _UNEDITED).name for number in range(len(grouping.ids))]
    return {
        "group": group + 1,
        "recording": pa.array(list(grouping.reader.entries), TEXT).take(recording),
        "start": start,
        "end": end,
        "id": pa.array(grouping.ids, TEXT).take(group),
        "name": pa.array(names, TEXT).take(group),
    }


def _rounded(values: NDArray[np.float64]) -> pa.Array:
    return pa.array(np.round(values, 3), mask=np.isnan(values))


def _holding_passages(phrases: Grouping, passages: Grouping | None) -> pa.Array:
    """This function returns the group of the passage that holds each phrase; of two, the better."""
    numbers = np.zeros(len(phrases.found_rows), np.int64)
    if passages:
        nesting = nest(passages.occurrences, phrases.occurrences)
        held, firsts = np.unique(nesting.phrases, return_index=True)
        numbers[held] = passages.occurrences.group[nesting.passages[firsts]] + 1
    return pa.array(numbers, mask=numbers == 0)


def _inner_groups(passages: Grouping, phrases: Grouping | None, rows: Rows) -> list[str]:
    """This function lists, for each of these passages, the groups of the phrases inside it."""
    if phrases is None:
        return [""] * len(rows)
    nesting, numbers = (
        nest(passages.occurrences, phrases.occurrences),
        phrases.occurrences.group + 1,
    )
    return [" ".join(map(str, numbers[nesting.inside(row)].tolist())) for row in rows]


def _rendition_numbers(grouping: Grouping) -> Rows:
    """This function counts each group's occurrences in each recording, from 1."""
    starts, ends = runs_of(grouping.places << 32 | grouping.occurrences.recording)
    return np.arange(len(grouping.places)) - starts.repeat(ends - starts) + 1


def _count_distinct(grouping: Grouping, names: list[str]) -> Rows:
    """This function counts the names that each group's recordings have, but not an empty one."""
    codes = np.unique(["", *names], return_inverse=True)[1][1:][grouping.occurrences.recording]
    pairs = np.unique((grouping.places << 32 | codes)[codes > 0])
    return np.bincount(pairs >> 32, minlength=len(grouping.representatives))
