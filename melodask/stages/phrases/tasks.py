"""This module links the families of all recordings and groups them, at either level."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, Indices
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.phrases import ranking
from melodask.methods.phrases.across import FamilyIndex, choose_threshold
from melodask.methods.phrases.network import Links, communities
from melodask.methods.phrases.ranking import best_members
from melodask.methods.phrases.recurrences import match_to_phrases
from melodask.methods.phrases.shapes import Shapes
from melodask.methods.phrases.tuning import Tuning
from melodask.results.spellings import spelling_columns, stored_spellings
from melodask.stages.phrases.columns import stored_recurrences, stored_shapes, stored_spans
from melodask.stages.phrases.levels import Level, level_of
from melodask.stages.unit import Unit
from melodask.store.records import GroupsFacts, GroupsInputs, LinksInputs, NoFacts
from melodask.store.units import Result, Table, UnitStore


class Families(NamedTuple):
    """These are the families of all recordings, numbered on from one recording to the next."""

    recordings: Indices  # the number of each family's recording
    shapes: Shapes

    @classmethod
    def read(cls, store: UnitStore, cuts: Sequence[str]) -> Families:
        """This method reads the families in units of cuts. Each has its best member's shape."""
        representatives, shapes = [], []
        for rows in map(store.read, cuts):
            representatives.append(best_members(rows["family"], rows["tie"]))
            shapes.append(stored_shapes(rows).take(representatives[-1]))
        recordings = np.arange(len(cuts)).repeat(list(map(len, representatives)))
        return cls(recordings, Shapes.joined(shapes))

    def first_of(self, recording: int) -> int:
        """This method returns the number of a recording's first family."""
        return int(self.recordings.searchsorted(recording))


class _Groups(NamedTuple):
    """These are the groups of phrases, before they are ranked."""

    occurrences: Indices  # the rows of the phrases that are in a group
    group: Indices  # of each occurrence, from 0
    tie: Floats  # how like the rest of its group each occurrence is
    representatives: Indices  # the row of one phrase for each group


def link_families(store: UnitStore, unit: Unit[LinksInputs]) -> Result[NoFacts]:
    """This function links the families of a block of recordings to the nearest in all others.

    It also measures the real and the decoy ratios from which a threshold can be chosen.
    """
    cuts, (first, after) = unit.inputs["cuts"], unit.inputs["block"]
    families = Families.read(store, cuts)
    rows = np.arange(families.first_of(first), families.first_of(after))
    level, settings = level_of(unit.kind), unit.settings.phrases
    index = FamilyIndex(
        families.shapes, families.recordings, level.tuning(settings), octaves=settings.octaves
    )
    links = index.links(rows, _recurrence_links(store, level, cuts, range(first, after), families))
    real, decoy = index.real_and_decoy_ratios(rows)
    return Result(links._asdict() | {"real": real, "decoy": decoy}, {})


def _recurrence_links(
    store: UnitStore, level: Level, cuts: Sequence[str], block: range, families: Families
) -> Links:
    """This function links the families whose phrases were aligned while they were cut."""
    numbers = {store.inputs(name, level.cuts)["of"]: number for number, name in enumerate(cuts)}
    parts = []
    for number in block:
        phrases = store.read(cuts[number])
        recurrences = stored_recurrences(phrases)
        companions = store.inputs(cuts[number], level.cuts)["companions"]
        for melody, companion in enumerate(companions, 1):
            companion_phrases = store.read(cuts[numbers[companion]])
            spans = stored_spans(companion_phrases)
            in_companion = recurrences.where(np.flatnonzero(recurrences.melody == melody))
            rows, companion_rows, weights = match_to_phrases(in_companion, spans)
            first = families.first_of(number) + phrases["family"][rows]
            companion_families = companion_phrases["family"][companion_rows]
            second = families.first_of(numbers[companion]) + companion_families
            parts.append(Links(first, second, weights))
    links = Links.joined(parts)
    return Links._make(column[np.argsort(links.first, kind="stable")] for column in links)


def stored_links(store: UnitStore, names: Sequence[str]) -> Links:
    """This function joins the links in these units."""
    return Links.joined([Links._make(map(store.read(name).get, Links._fields)) for name in names])


def group_phrases(store: UnitStore, unit: Unit[GroupsInputs]) -> Result[GroupsFacts]:
    """This function joins linked families into groups, and lists their occurrences by rank."""
    link_units, settings = unit.inputs["links"], unit.settings.phrases
    threshold = settings.threshold or _threshold_from_decoys(store, link_units)
    phrases, spellings = _all_phrases(store, unit.inputs["cuts"])
    tuning = level_of(unit.kind).tuning(settings)
    groups = _find_groups(phrases, stored_links(store, link_units), threshold, tuning)
    scores = _score_groups(groups, phrases, spellings)
    by_score = np.lexsort((groups.representatives, -scores))
    ranks = np.argsort(by_score)[groups.group]
    order = np.argsort(ranks, kind="stable")
    occurrences = groups.occurrences[order]
    columns = {
        "group": ranks[order],
        **{name: phrases[name][occurrences] for name in ("recording", "start", "end")},
        "tie": groups.tie[order],
        "is_representative": np.isin(occurrences, groups.representatives),
        "score": scores[by_score],
        **spelling_columns([spellings[row] for row in groups.representatives[by_score]]),
    }
    return Result(columns, {"threshold": threshold})


def _threshold_from_decoys(store: UnitStore, link_units: Sequence[str]) -> float:
    ratios = [(rows["real"], rows["decoy"]) for rows in map(store.read, link_units)]
    return choose_threshold(*map(np.concatenate, zip(*ratios, strict=True)))


def _find_groups(phrases: Table, links: Links, threshold: float, tuning: Tuning) -> _Groups:
    """This function makes a group of each community of families with more than one phrase."""
    family = phrases["family"]
    family_count = int(family.max(initial=-1)) + 1
    resolution = tuning.across_resolution
    family_community, family_tie = communities(family_count, links, threshold, resolution)
    community, tie = family_community[family], np.maximum(phrases["tie"], family_tie[family])
    occurrences = np.flatnonzero(np.bincount(community)[community] > 1)
    group = np.unique(community[occurrences], return_inverse=True)[1]
    # A representative comes from a large family that is closely tied to the rest of its group.
    family_sizes = np.bincount(family)[family]
    centrality = (family_tie[family] + 0.05) * np.sqrt(family_sizes) + phrases["tie"] / 100
    representatives = occurrences[best_members(group, centrality[occurrences])]
    return _Groups(occurrences, group, tie[occurrences], representatives)


def _score_groups(
    groups: _Groups, phrases: Table, spellings: Sequence[Indices]
) -> NDArray[np.float64]:
    """This function scores each group by its occurrences and by its representative's content."""
    seconds, recordings = (phrases["end"] - phrases["start"]) / RATE_HZ, phrases["recording"]
    scores = ranking.group_scores(groups.group, recordings[groups.occurrences], groups.tie)
    scores *= [
        ranking.content_score(seconds[row], spellings[row]) for row in groups.representatives
    ]
    return ranking.diversify(scores, recordings[groups.representatives])


def _all_phrases(store: UnitStore, cuts: Sequence[str]) -> tuple[Table, list[Indices]]:
    """This function returns the phrases of all recordings as one table, and their spellings."""
    parts, spellings, first_family = [], [], 0
    for number, rows in enumerate(map(store.read, cuts)):
        phrases = {name: rows[name] for name in ("start", "end", "tie")}
        phrases |= {
            "family": first_family + rows["family"],
            "recording": np.full(len(rows["tie"]), number),
        }
        parts.append(phrases)
        spellings += stored_spellings(rows)
        first_family += int(rows["family"].max(initial=-1)) + 1
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}, spellings
