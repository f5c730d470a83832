"""Score retrieval on marked phrases.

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
from melodask.melody.phrases import PackedPhrases, Source, weights
from melodask.methods.matching.cache import ContourCache
from melodask.methods.matching.hits import Hit
from melodask.methods.scoring.significance import Numbers, between_all, wilcoxon
from melodask.methods.similarity import Mapper, distances
from melodask.settings import SimilaritySettings

NORMALISATIONS = ("tonic", "mean", "tetrachord")
COMPLEXITIES = ("none", "movement", "saddles")
TOP = 10  # the results that spotting is scored on
_NEIGHBOURS, _SIGNIFICANT = 1000, 0.01
_MOST_DRAWS_A_CANDIDATE = 100
_QUERIES_AT_ONCE = 512  # bounds the memory for distances


class Stretch(NamedTuple):
    recording: str
    start: int
    end: int
    category: int = -1  # of a marked phrase


class Variant(NamedTuple):
    normalisation: str
    hold_seconds: float | None
    complexity: str


def draw_noise(
    marked: Sequence[Stretch], library: ContourCache, count: int, generator: np.random.Generator
) -> list[Stretch]:
    """Uniform starts in the marked recordings, and the lengths of marked phrases.

    A draw that is mostly silent is made again, and so is one that is mostly a marked phrase,
    which would count as wrong when it is right.
    """
    names = sorted({one.recording for one in marked})
    spans = {
        name: np.array([one[1:3] for one in marked if one.recording == name]) for name in names
    }
    edges = np.cumsum([0, *(len(library.contour(name)) for name in names)])
    noise: list[Stretch] = []
    for _ in range(count * _MOST_DRAWS_A_CANDIDATE):
        place, like = generator.integers(edges[-1]), marked[int(generator.integers(len(marked)))]
        row, length = np.searchsorted(edges, place, "right") - 1, like.end - like.start
        name, start = names[row], int(place - edges[row])
        cents, (firsts, afters) = library.contour(name)[start : start + length], spans[name].T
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
    """Over the nearest 1000. A tie goes against the relevant one.

    >>> average_precision(np.array([3.0, 1, 2, 4]), np.array([False, True, False, True]))
    0.75
    """
    found = np.arange(1, is_relevant.sum() + 1)
    ahead = np.searchsorted(
        np.sort(distances[~is_relevant]), np.sort(distances[is_relevant]), "right"
    )
    return float(np.mean(found / (found + ahead) * (found + ahead <= _NEIGHBOURS)))


def scores_at_top(hits: Sequence[Hit], wanted: Sequence[Stretch]) -> tuple[float, float, float]:
    """Precision over 10 places, recall and F2. A hit shares half of the longer stretch."""
    left = list(wanted)
    for hit in hits[:TOP]:
        for one in left:
            shared = min(hit.end, one.end) - max(hit.start, one.start)
            if 2 * shared >= max(hit.end - hit.start, one.end - one.start):
                left.remove(one)
                break
    found = len(wanted) - len(left)
    return found / TOP, found / len(wanted), 5 * found / (4 * len(wanted) + TOP)


def score_variants(
    stretches: Sequence[Stretch],
    library: ContourCache,
    settings: SimilaritySettings,
    holds: Sequence[float],
    mapper: Mapper,
) -> Iterator[tuple[Variant, Numbers]]:
    """The average precision of each marked phrase that has another in its category."""
    categories = np.array([one.category for one in stretches])
    queries = np.flatnonzero((categories >= 0) & (np.bincount(categories + 1)[categories + 1] > 1))
    for hold in (None, *holds):
        names = {one.recording for one in stretches}
        sources = {n: Source(library.contour(n), library.held(n), hold) for n in names}
        phrases = PackedPhrases.of([sources[one.recording].phrase(*one[1:3]) for one in stretches])
        # As in the paper, complexity is weighted only after truncation.
        complexities = {
            kind: phrases.complexities(kind) for kind in COMPLEXITIES[: 3 if hold else 1]
        }
        for normalisation in NORMALISATIONS:
            own = settings.model_copy(update={"normalisation": normalisation})
            precisions: dict[str, list[float]] = {kind: [] for kind in complexities}
            for rows in np.array_split(queries, -(-len(queries) // _QUERIES_AT_ONCE)):
                asked = PackedPhrases.of([phrases.row(row) for row in rows])
                found = zip(rows, distances(asked, phrases, own, mapper), strict=True)
                for (row, plain), (kind, values) in itertools.product(found, complexities.items()):
                    weighted = np.delete(plain * weights(values[row], values), row)
                    is_relevant = np.delete(categories == categories[row], row)
                    precisions[kind].append(average_precision(weighted, is_relevant))
            for kind, scores in precisions.items():
                yield Variant(normalisation, hold, kind), np.array(scores)


def summarise(precisions: Mapping[Variant, Numbers]) -> pandas.DataFrame:
    """The p-values are adjusted over all pairs of variants."""
    variants = sorted(precisions, key=lambda one: NORMALISATIONS.index(one.normalisation))
    scores = [precisions[variant] for variant in variants]
    means, p_values = np.mean(scores, axis=1), between_all(scores, wilcoxon)
    baselines = [variants.index(Variant(one.normalisation, None, "none")) for one in variants]
    return pandas.DataFrame(variants).assign(
        map=means,
        deviation=np.std(scores, axis=1),
        p_baseline=p_values[np.arange(len(variants)), baselines],
        p_best=p_values[means.argmax()],
        beats=((p_values < _SIGNIFICANT) & (means[:, None] > means)).sum(axis=1),
        queries=len(scores[0]),
    )
