"""The tasks of the phrases stage."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from melodask.kernels.options import Indices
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
from melodask.results.contours import stored_smooth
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
    """Of all recordings, numbered on from one recording to the next."""

    owners: Indices
    shapes: Shapes

    @classmethod
    def read(cls, store: UnitStore, cuts: Sequence[str]) -> Families:
        centres, shapes = [], []
        for rows in map(store.read, cuts):
            centres.append(best_members(rows["family"], rows["tie"]))
            seconds = ((rows["end"] - rows["start"]) / RATE_HZ).astype(np.float32)
            own = Shapes(rows["shape"].reshape(-1, SAMPLES), seconds, rows["chance"])
            shapes.append(own.take(centres[-1]))
        owners = np.arange(len(cuts)).repeat(list(map(len, centres)))
        return cls(owners, Shapes.joined(shapes))

    def first_of(self, recording: int) -> int:
        return int(self.owners.searchsorted(recording))


def warm_up() -> None:
    """This compiles the stage's kernels, unless the cache has them."""
    compile_kernels(_use_kernels, "phrases")


def _use_kernels() -> None:
    melody, spans = (
        MultirateContour.of(300 * np.sin(np.arange(900, dtype=np.float32) / 20)),
        np.array([[0, 99]]),
    )
    align([melody], Tuning(), octaves=False)
    shapes_of(melody.cents, spans, Tuning(), octaves=False)
    spell(melody, spans)


def choose_companions(store: UnitStore, unit: Unit[CompanionsInputs]) -> Result[NoFacts]:
    numbers = {name: number for number, name in enumerate(unit.inputs["recordings"])}
    votes = sparse.csr_array((len(numbers), len(numbers)))
    for name in unit.inputs["matches"]:
        rows, searched = store.read(name), store.inputs(name, SEARCH_MERGE)["recordings"]
        across = np.flatnonzero(rows["recording"] != rows["seed_recording"])
        seeds = (rows["seed_recording"] << 32 | rows["seed_position"])[across]
        opens = np.diff(seeds, prepend=-1) != 0
        ranks = np.arange(len(seeds)) - np.flatnonzero(opens)[np.cumsum(opens) - 1]
        renumbered = np.array([numbers[own] for own in searched])
        pairs = [renumbered[rows[column][across]] for column in ("seed_recording", "recording")]
        weights = np.maximum(_VOTERS - ranks, 0) ** 2  # whole, so their order changes no sum
        votes += sparse.csr_array((weights, pairs), votes.shape)
    votes, closest = (votes + votes.T).tocsr(), []
    for number in range(len(numbers)):
        others = np.roll(np.arange(len(numbers)), -number)[1:]
        order = np.argsort(-votes[[number]].toarray()[0, others], kind="stable")
        closest.append(others[order[:MOST_COMPANIONS]])
    return Result({"closest": np.concatenate(closest)}, {})


def cut_phrases(store: UnitStore, unit: Unit[CutsInputs]) -> Result[NoFacts]:
    settings = unit.settings.phrases
    names = [unit.inputs["of"], *unit.inputs["companions"]]
    melodies = [MultirateContour.of(stored_smooth(store, name)) for name in names]
    tuning = Tuning(usual_seconds=settings.usual_seconds)
    alignments = align(melodies, tuning, octaves=settings.octaves)
    landmarks = list(map(Landmarks.of, melodies))
    phrases = find_phrases(melodies, landmarks, alignments, tuning, octaves=settings.octaves)
    spelt = spell(melodies[0], phrases.spans)
    columns = {
        "start": phrases.spans[:, 0],
        "end": phrases.spans[:, 1],
        "family": phrases.family,
        "tie": phrases.tie,
        "chance": phrases.shapes.chance,
        "shape": phrases.shapes.cents.ravel(),
        **spelling_columns(spelt),
        **{f"echo_{name}": column for name, column in phrases.recurrences._asdict().items()},
    }
    return Result(columns, {})


def link_families(store: UnitStore, unit: Unit[LinksInputs]) -> Result[NoFacts]:
    cuts, (first, after) = unit.inputs["cuts"], unit.inputs["block"]
    families = Families.read(store, cuts)
    rows = np.arange(families.first_of(first), families.first_of(after))
    index = FamilyIndex(
        families.shapes, families.owners, Tuning(), octaves=unit.settings.phrases.octaves
    )
    links = index.links(rows, _echo_links(store, cuts, range(first, after), families))
    real, decoy = index.real_and_decoy_ratios(rows)
    return Result(links._asdict() | {"real": real, "decoy": decoy}, {})


def _echo_links(store: UnitStore, cuts: Sequence[str], block: range, families: Families) -> Links:
    numbers, found = {store.inputs(name, PHRASE_CUTS)["of"]: k for k, name in enumerate(cuts)}, []
    for number in block:
        ours = store.read(cuts[number])
        echoes = Recurrences._make(ours[f"echo_{name}"] for name in Recurrences._fields)
        for melody, name in enumerate(store.inputs(cuts[number], PHRASE_CUTS)["companions"], 1):
            theirs = store.read(cuts[numbers[name]])
            spans = np.column_stack([theirs["start"], theirs["end"]])
            here, there, weights = match_to_phrases(
                echoes.where(np.flatnonzero(echoes.melody == melody)), spans
            )
            first = families.first_of(number) + ours["family"][here]
            found.append(
                Links(first, families.first_of(numbers[name]) + theirs["family"][there], weights)
            )
    links = Links.joined(found)
    return Links._make(column[np.argsort(links.first, kind="stable")] for column in links)


def stored_links(store: UnitStore, names: Sequence[str]) -> Links:
    return Links.joined([Links._make(map(store.read(name).get, Links._fields)) for name in names])


def group_phrases(store: UnitStore, unit: Unit[GroupsInputs]) -> Result[GroupsFacts]:
    blocks = unit.inputs["links"]
    trials = [(own["real"], own["decoy"]) for own in map(store.read, blocks)]
    threshold = unit.settings.phrases.threshold or choose_threshold(
        *map(np.concatenate, zip(*trials, strict=True))
    )
    rows, spelt = _all_phrases(store, unit.inputs["cuts"])
    count, links = int(rows["family"].max(initial=-1)) + 1, stored_links(store, blocks)
    community, family_tie = communities(count, links, threshold, Tuning().across_resolution)
    group, tie = community[rows["family"]], np.maximum(rows["tie"], family_tie[rows["family"]])
    kept = np.flatnonzero(np.bincount(group)[group] > 1)
    group = np.unique(group[kept], return_inverse=True)[1]
    sizes = np.bincount(rows["family"])[rows["family"]]
    centrality = (family_tie[rows["family"]] + 0.05) * np.sqrt(sizes) + rows["tie"] / 100
    heads = kept[best_members(group, centrality[kept])]
    seconds = (rows["end"] - rows["start"]) / RATE_HZ
    scores = ranking.group_scores(group, rows["recording"][kept], tie[kept])
    scores *= [ranking.content_score(seconds[head], spelt[head]) for head in heads]
    scores = ranking.diversify(scores, rows["recording"][heads])
    by_score = np.lexsort((heads, -scores))
    ranks = np.argsort(by_score)[group]
    order = np.argsort(ranks, kind="stable")
    kept = kept[order]
    columns = {
        "group": ranks[order],
        **{name: rows[name][kept] for name in ("recording", "start", "end")},
        "tie": tie[kept],
        "is_representative": np.isin(kept, heads),
        "score": scores[by_score],
        **spelling_columns([spelt[head] for head in heads[by_score]]),
    }
    return Result(columns, {"threshold": threshold})


def _all_phrases(store: UnitStore, cuts: Sequence[str]) -> tuple[Table, list[Indices]]:
    parts, spelt, families = [], [], 0
    for number, rows in enumerate(map(store.read, cuts)):
        own = {name: rows[name] for name in ("start", "end", "tie")}
        own |= {"family": families + rows["family"], "recording": np.full(len(rows["tie"]), number)}
        parts.append(own)
        spelt += stored_spellings(rows)
        families += int(rows["family"].max(initial=-1)) + 1
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}, spelt
