"""This module chooses companions, cuts phrases, links their families and groups them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from melodask.kernels.options import Floats, Indices
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.mining.warm_up import compile_kernels
from melodask.methods.phrases import ranking
from melodask.methods.phrases.across import FamilyIndex, choose_threshold
from melodask.methods.phrases.alignments import MultirateContour, align
from melodask.methods.phrases.cutting import Landmarks
from melodask.methods.phrases.network import Links, best_members, communities
from melodask.methods.phrases.recurrences import Recurrences, match_to_phrases
from melodask.methods.phrases.shapes import SAMPLES, Shapes, shapes_of
from melodask.methods.phrases.spelling import spell
from melodask.methods.phrases.tuning import Tuning
from melodask.methods.phrases.within import find_phrases
from melodask.results.contours import stored_smooth_contour
from melodask.results.spellings import spelling_columns, stored_spellings
from melodask.stages.unit import Unit
from melodask.store.records import (
    CompanionsInputs,
    CutsInputs,
    GroupsFacts,
    GroupsInputs,
    LinksInputs,
    NoFacts,
)
from melodask.store.schema import PHRASE_CUTS, SEARCH_MERGE
from melodask.store.units import Result, Table, UnitStore

MOST_COMPANIONS = 24
_VOTERS = 5  # a seed's best matches in other recordings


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
            seconds = ((rows["end"] - rows["start"]) / RATE_HZ).astype(np.float32)
            phrase_shapes = Shapes(rows["shape"].reshape(-1, SAMPLES), seconds, rows["chance"])
            shapes.append(phrase_shapes.take(representatives[-1]))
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


def warm_up() -> None:
    """This function compiles the stage's kernels, unless the cache has them."""
    compile_kernels(_use_kernels, "phrases")


def _use_kernels() -> None:
    melody = MultirateContour.of(300 * np.sin(np.arange(900, dtype=np.float32) / 20))
    spans = np.array([[0, 99]])
    align([melody], Tuning(), octaves=False)
    shapes_of(melody.cents, spans, Tuning(), octaves=False)
    spell(melody, spans)


def choose_companions(store: UnitStore, unit: Unit[CompanionsInputs]) -> Result[NoFacts]:
    """This function lists, for each recording, the others that share most matches with it.

    Each seed's best matches in other recordings vote, and a better rank counts more.
    """
    numbers = {name: number for number, name in enumerate(unit.inputs["recordings"])}
    votes = sparse.csr_array((len(numbers), len(numbers)))
    for merge in unit.inputs["matches"]:
        votes += _votes_in_merge(store, merge, numbers)
    votes, closest = (votes + votes.T).tocsr(), []
    for number in range(len(numbers)):
        others = np.roll(np.arange(len(numbers)), -number)[1:]
        order = np.argsort(-votes[[number]].toarray()[0, others], kind="stable")
        closest.append(others[order[:MOST_COMPANIONS]])
    return Result({"closest": np.concatenate(closest)}, {})


def _votes_in_merge(store: UnitStore, merge: str, numbers: dict[str, int]) -> sparse.csr_array:
    """This function sums the votes of a block's matches, by the seed's and match's recording."""
    rows, searched = store.read(merge), store.inputs(merge, SEARCH_MERGE)["recordings"]
    across = np.flatnonzero(rows["recording"] != rows["seed_recording"])
    seeds = (rows["seed_recording"] << 32 | rows["seed_position"])[across]
    is_first_of_seed = np.diff(seeds, prepend=-1) != 0
    first_rows = np.flatnonzero(is_first_of_seed)[np.cumsum(is_first_of_seed) - 1]
    ranks = np.arange(len(seeds)) - first_rows
    renumbered = np.array([numbers[name] for name in searched])
    pairs = [renumbered[rows[column][across]] for column in ("seed_recording", "recording")]
    weights = np.maximum(_VOTERS - ranks, 0) ** 2  # whole, so their order changes no sum
    return sparse.csr_array((weights, pairs), (len(numbers), len(numbers)))


def cut_phrases(store: UnitStore, unit: Unit[CutsInputs]) -> Result[NoFacts]:
    """This function cuts one recording into phrases, with the help of its companions."""
    settings = unit.settings.phrases
    names = [unit.inputs["of"], *unit.inputs["companions"]]
    melodies = [MultirateContour.of(stored_smooth_contour(store, name)) for name in names]
    tuning = Tuning(usual_seconds=settings.usual_seconds)
    alignments = align(melodies, tuning, octaves=settings.octaves)
    landmarks = list(map(Landmarks.of, melodies))
    phrases = find_phrases(melodies, landmarks, alignments, tuning, octaves=settings.octaves)
    spellings = spell(melodies[0], phrases.spans)
    columns = {
        "start": phrases.spans[:, 0],
        "end": phrases.spans[:, 1],
        "family": phrases.family,
        "tie": phrases.tie,
        "chance": phrases.shapes.chance,
        "shape": phrases.shapes.cents.ravel(),
        **spelling_columns(spellings),
        **{f"echo_{name}": column for name, column in phrases.recurrences._asdict().items()},
    }
    return Result(columns, {})


def link_families(store: UnitStore, unit: Unit[LinksInputs]) -> Result[NoFacts]:
    """This function links the families of a block of recordings to the nearest in all others.

    It also measures the real and the decoy ratios from which a threshold can be chosen.
    """
    cuts, (first, after) = unit.inputs["cuts"], unit.inputs["block"]
    families = Families.read(store, cuts)
    rows = np.arange(families.first_of(first), families.first_of(after))
    index = FamilyIndex(
        families.shapes, families.recordings, Tuning(), octaves=unit.settings.phrases.octaves
    )
    links = index.links(rows, _recurrence_links(store, cuts, range(first, after), families))
    real, decoy = index.real_and_decoy_ratios(rows)
    return Result(links._asdict() | {"real": real, "decoy": decoy}, {})


def _recurrence_links(
    store: UnitStore, cuts: Sequence[str], block: range, families: Families
) -> Links:
    """This function links the families whose phrases were aligned while they were cut."""
    numbers = {store.inputs(name, PHRASE_CUTS)["of"]: number for number, name in enumerate(cuts)}
    parts = []
    for number in block:
        phrases = store.read(cuts[number])
        recurrences = Recurrences._make(phrases[f"echo_{name}"] for name in Recurrences._fields)
        companions = store.inputs(cuts[number], PHRASE_CUTS)["companions"]
        for melody, companion in enumerate(companions, 1):
            companion_phrases = store.read(cuts[numbers[companion]])
            spans = np.column_stack([companion_phrases["start"], companion_phrases["end"]])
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
    link_units = unit.inputs["links"]
    threshold = unit.settings.phrases.threshold or _threshold_from_decoys(store, link_units)
    phrases, spellings = _all_phrases(store, unit.inputs["cuts"])
    groups = _find_groups(phrases, stored_links(store, link_units), threshold)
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


def _find_groups(phrases: Table, links: Links, threshold: float) -> _Groups:
    """This function makes a group of each community of families with more than one phrase."""
    family = phrases["family"]
    family_count = int(family.max(initial=-1)) + 1
    resolution = Tuning().across_resolution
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
