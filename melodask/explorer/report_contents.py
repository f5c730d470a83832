"""This module chooses the groups that a report shows, and makes a section of each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from melodask.errors import InputError
from melodask.explorer.cards import Card, spelt_cards
from melodask.explorer.catalog import Catalog, Filter
from melodask.explorer.layers import Layer, make_layers
from melodask.results.groups.edited import EditedGroup
from melodask.results.groups.lookup import GroupKey, locate
from melodask.results.groups.notices import notice_of
from melodask.results.levels import LEVELS, PASSAGES, PHRASES, Level
from melodask.wording import join_first

_MOST_NAMED = 10


class Choice(NamedTuple):
    """A choice names groups, and adds the starred ones and those with any of some tags."""

    groups: Sequence[GroupKey] = ()
    starred: bool = False
    tags: Sequence[str] = ()


class Section(NamedTuple):
    """A section shows a group of phrases as cards, or one of passages as layers."""

    noun: str
    group: Any  # its row within the filter
    edited: EditedGroup
    notice: str
    cards: list[Card]
    layers: list[Layer]


class Chosen(NamedTuple):
    """These are the groups to show, in order, and why any others that were chosen are not."""

    rows: list[tuple[Level, Any]]
    left_out: list[str]


def top_groups(catalog: Catalog, filters: Filter, phrases: int, passages: int) -> Chosen:
    """This function returns the first groups of each level, as they rank within the filter."""
    counts = {PHRASES: phrases, PASSAGES: passages}
    rows = [
        (level, row)
        for level in _levels(catalog)
        for row in catalog.groups(filters, level=level).iloc[: counts[level]].itertuples()
    ]
    return Chosen(rows, [])


def chosen_groups(catalog: Catalog, filters: Filter, choice: Choice) -> Chosen:
    """This function returns the named groups in the order given, then the others by rank."""
    named = [locate(catalog.index.grouping, key) for key in choice.groups]
    wanted = [(grouping.found.level, number) for grouping, number in named]
    within = {
        (level, row.group - 1): row
        for level in _levels(catalog)
        for row in catalog.groups(filters, level=level).itertuples()
    }
    places = {key: place for place, key in enumerate(within)}
    marked = sorted(_marked(catalog, choice), key=lambda key: places.get(key, len(places)))
    chosen = Chosen([], [])
    for level, number in dict.fromkeys([*wanted, *marked]):
        if (level, number) in within:
            chosen.rows.append((level, within[level, number]))
        else:
            chosen.left_out.append(
                _why_left_out(level, catalog.index.grouping(level).group(number))
            )
    if choice.starred and not any(group.starred for _, _, group in _edited(catalog)):
        chosen.left_out.append("no group is starred")
    if not chosen.rows:
        raise InputError(f"there is nothing to report: {'; '.join(chosen.left_out[:_MOST_NAMED])}")
    return chosen


def make_section(
    catalog: Catalog, filters: Filter, level: Level, group: Any, occurrences: int
) -> Section:
    """This function returns the section of a group, with up to so many of its occurrences."""
    edited = catalog.index.grouping(level).group(group.group - 1)
    if level is PASSAGES:
        layers = make_layers(catalog, catalog.members(group.group, filters, level)[:occurrences])
        cards = [layer.card for layer in layers]
    else:
        rows = catalog.occurrences(group.group, filters).head(occurrences)
        cards, layers = spelt_cards(catalog, list(rows.itertuples())), []
    return Section(level.noun, group, edited, notice_of(edited), cards, layers)


def _levels(catalog: Catalog) -> Sequence[Level]:
    """This function leaves out the passages, which an earlier release's run lacks."""
    return LEVELS if catalog.reader.groups_unit_of(PASSAGES.kind) else (PHRASES,)


def _edited(catalog: Catalog) -> Iterator[tuple[Level, int, EditedGroup]]:
    for level in _levels(catalog):
        for number, group in catalog.index.grouping(level).edited.items():
            if not group.merged_into:
                yield level, number, group


def _marked(catalog: Catalog, choice: Choice) -> Iterator[tuple[Level, int]]:
    """This function yields the starred and the tagged groups, and refuses a tag that none has."""
    known = {tag.casefold(): tag for _, _, group in _edited(catalog) for tag in group.tags}
    wanted = {tag.strip().casefold(): tag for tag in choice.tags}
    if unknown := [tag for folded, tag in wanted.items() if folded not in known]:
        hint = f": choose from {join_first(sorted(known.values()), _MOST_NAMED)}" if known else ""
        raise InputError(f"no group has the tag {unknown[0]!r}{hint}")
    for level, number, group in _edited(catalog):
        if (choice.starred and group.starred) or any(t.casefold() in wanted for t in group.tags):
            yield level, number


def _why_left_out(level: Level, group: EditedGroup) -> str:
    if group.hidden:  # A reader of the report is not to learn its name.
        return f"{level.noun} {group.id} is left out, since it is hidden"
    reason = "it is not sung within the limits" if group.members else notice_of(group)
    name = f" {group.name!r}" if group.name else ""
    return f"{level.noun} {group.id}{name} is left out: {reason or 'no occurrence is left'}"
