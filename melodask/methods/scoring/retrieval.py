"""This module scores retrieval on marked phrases.

The similarity measure's variants are tried among random stretches, after
Gulati, Serrà and Serra (2015), section 3.2.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas
from numpy.typing import NDArray

from melodask.errors import InputError
from melodask.melody.phrases import PackedPhrases, PhraseCutter, complexity_weights
from melodask.methods.matching.cache import ContourCache
from melodask.methods.matching.hits import Hit
from melodask.methods.scoring.significance import Numbers, compare_all_pairs, wilcoxon
from melodask.methods.similarity import Mapper, distances
from melodask.settings import SimilaritySettings

NORMALISATIONS = ("tonic", "mean", "tetrachord")
COMPLEXITIES = ("none", "movement", "saddles")
TOP = 10  # the results that spotting is scored on
_NEIGHBOURS, _SIGNIFICANCE_LEVEL = 1000, 0.01
_MAX_DRAWS_PER_STRETCH = 100
_QUERIES_AT_ONCE = 512  # bounds the memory for distances


class Stretch(NamedTuple):
    """A stretch is a span of a recording's smooth contour: a marked phrase, or random noise."""

    recording: str
    start: int
    end: int
    category: int = -1  # of a marked phrase


class Variant(NamedTuple):
    """A variant is one combination of the similarity measure's options."""

    normalisation: str
    hold_seconds: float | None
    complexity: str


def draw_noise(
    marked: Sequence[Stretch], cache: ContourCache, count: int, generator: np.random.Generator
) -> list[Stretch]:
    """This function draws random stretches of the marked recordings, as long as marked phrases.

    Their starts are uniform. A draw that is mostly silent is made again, and so is one that is
    mostly a marked phrase, which would count as wrong when it is right.
    """
    names = sorted({phrase.recording for phrase in marked})
    spans = {
        name: np.array(
            [(phrase.start, phrase.end) for phrase in marked if phrase.recording == name]
        )
        for name in names
    }
    edges = np.cumsum([0, *(len(cache.contour(name)) for name in names)])
    noise: list[Stretch] = []
    for _ in range(count * _MAX_DRAWS_PER_STRETCH):
        place, template = (
            generator.integers(edges[-1]),
            marked[int(generator.integers(len(marked)))],
        )
        row, length = np.searchsorted(edges, place, "right") - 1, template.end - template.start
        name, start = names[row], int(place - edges[row])
        cents, (firsts, afters) = cache.contour(name)[start : start + length], spans[name].T
        shared = np.minimum(afters, start + length) - np.maximum(firsts, start)
        is_marked = (2 * shared >= np.maximum(afters - firsts, length)).any()
        if len(cents) == length and 2 * np.isnan(cents).sum() < length and not is_marked:
            noise.append(Stretch(name, start, start + length))
            if len(noise) == count:
                break
    if len(noise) < count:
        raise InputError("the recordings have too little unmarked melody to draw noise from")
    return noise


def average_precision(distances: NDArray[np.floating], is_relevant: NDArray[np.bool_]) -> float:
    """This function returns the average precision over the nearest 1000.

    A tie goes against the relevant result.

    >>> average_precision(np.array([3.0, 1, 2, 4]), np.array([False, True, False, True]))
    0.75
    """
    relevant_so_far = np.arange(1, is_relevant.sum() + 1)
    irrelevant, relevant = np.sort(distances[~is_relevant]), np.sort(distances[is_relevant])
    ranks = relevant_so_far + np.searchsorted(irrelevant, relevant, "right")
    return float(np.mean(relevant_so_far / ranks * (ranks <= _NEIGHBOURS)))


def scores_at_top(hits: Sequence[Hit], wanted: Sequence[Stretch]) -> tuple[float, float, float]:
    """This function returns the precision over 10 places, the recall and F2.

    A hit is right if it shares half of the longer of itself and a wanted stretch.
    """
    missed = list(wanted)
    for hit in hits[:TOP]:
        for stretch in missed:
            shared = min(hit.end, stretch.end) - max(hit.start, stretch.start)
            if 2 * shared >= max(hit.end - hit.start, stretch.end - stretch.start):
                missed.remove(stretch)
                break
    correct = len(wanted) - len(missed)
    return correct / TOP, correct / len(wanted), 5 * correct / (4 * len(wanted) + TOP)


def score_variants(
    stretches: Sequence[Stretch],
    cache: ContourCache,
    settings: SimilaritySettings,
    holds: Sequence[float],
    mapper: Mapper,
) -> Iterator[tuple[Variant, Numbers]]:
    """This function yields each variant, with its average precision for each query.

    A query is a marked phrase that has another in its category.
    """
    categories = np.array([stretch.category for stretch in stretches])
    queries = np.flatnonzero((categories >= 0) & (np.bincount(categories + 1)[categories + 1] > 1))
    for hold in (None, *holds):
        names = {stretch.recording for stretch in stretches}
        sources = {
            name: PhraseCutter(cache.contour(name), cache.held(name), hold) for name in names
        }
        phrases = PackedPhrases.of(
            [sources[stretch.recording].phrase(stretch.start, stretch.end) for stretch in stretches]
        )
        # As in the paper, complexity is weighted only after truncation.
        complexities = {
            kind: phrases.complexities(kind) for kind in COMPLEXITIES[: 3 if hold else 1]
        }
        for normalisation in NORMALISATIONS:
            measure = settings.model_copy(update={"normalisation": normalisation})
            precisions: dict[str, list[float]] = {kind: [] for kind in complexities}
            for rows in np.array_split(queries, -(-len(queries) // _QUERIES_AT_ONCE)):
                batch = PackedPhrases.of([phrases.row(row) for row in rows])
                by_row = zip(rows, distances(batch, phrases, measure, mapper), strict=True)
                for (row, unweighted), (kind, values) in itertools.product(
                    by_row, complexities.items()
                ):
                    weighted = np.delete(unweighted * complexity_weights(values[row], values), row)
                    is_relevant = np.delete(categories == categories[row], row)
                    precisions[kind].append(average_precision(weighted, is_relevant))
            for kind, scores in precisions.items():
                yield Variant(normalisation, hold, kind), np.array(scores)


def summarise(precisions: Mapping[Variant, Numbers]) -> pandas.DataFrame:
    """This function tabulates the variants' scores, with p-values adjusted over all pairs."""
    variants = sorted(precisions, key=lambda variant: NORMALISATIONS.index(variant.normalisation))
    scores = [precisions[variant] for variant in variants]
    means, p_values = np.mean(scores, axis=1), compare_all_pairs(scores, wilcoxon)
    baselines = [
        variants.index(Variant(variant.normalisation, None, "none")) for variant in variants
    ]
    return pandas.DataFrame(variants).assign(
        map=means,
        deviation=np.std(scores, axis=1),
        p_baseline=p_values[np.arange(len(variants)), baselines],
        p_best=p_values[means.argmax()],
        beats=((p_values < _SIGNIFICANCE_LEVEL) & (means[:, None] > means)).sum(axis=1),
        queries=len(scores[0]),
    )
