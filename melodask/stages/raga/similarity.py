"""This module compares recordings by their stored histograms and phrases, in bounded memory."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy import sparse, special

from melodask.kernels.options import Floats, Indices
from melodask.methods.phrases.network import Links
from melodask.methods.ragas.features import PARTS, SCALES, SHARED_PHRASES_WEIGHT
from melodask.methods.ragas.recognition import hellinger_kernel
from melodask.stages.phrases.tasks import stored_links
from melodask.store.records import GroupsInputs
from melodask.store.units import Table, UnitStore

ROOT_SCALE = 1 << 14  # whole numbers compress well
_MOST_ROWS = 5000  # bounds the memory: a larger collection uses fewer parts of each recording
# Each has the ratio at which a link counts by half, how fast that falls, and a weight.
_NEAR, _SAME = (0.5, 0.15, 1), (0.3, 0.05, 2)
_LINKS_AT_ONCE = 1_000_000  # and as many again that lead to their families


def similarity_matrices(
    features: Iterable[Table],
    count: int,
    shared_phrases: Floats | None = None,
    *,
    most_parts: int = PARTS,
    separately: bool = False,
) -> Iterator[tuple[str, Floats]]:
    """This function yields each kind's similarity matrix if `separately`, and last their mean.

    The mean is weighted, and its name is "all". `features` has the columns of `count` recordings,
    and is read once. With no `shared_phrases`, their spellings are not used either.
    """
    parts = min(max(_MOST_ROWS // count - 1, 0), most_parts)
    rows = [0, *(1 + np.arange(parts) * PARTS // max(parts, 1))]
    kinds = [kind for kind in SCALES if shared_phrases is not None or kind != "spellings"]
    roots: Table = {}
    for number, columns in enumerate(features):
        for kind in kinds:
            own = columns[kind].reshape(PARTS + 1, -1)[rows]
            if kind not in roots:
                roots[kind] = np.empty((count, *own.shape), np.uint16)
            roots[kind][number] = own

    def each_kind() -> Iterator[tuple[str, float, Floats]]:
        for kind in kinds:
            scale, weight = SCALES[kind]
            stacked = roots.pop(kind).reshape(count * len(rows), -1)
            yield kind, weight, hellinger_kernel(np.divide(stacked, ROOT_SCALE, dtype="f4"), scale)
        if shared_phrases is not None:
            shared = shared_phrases.repeat(len(rows), 0).repeat(len(rows), 1)
            yield "shared_phrases", SHARED_PHRASES_WEIGHT, shared

    total, total_weight = np.zeros((count * len(rows),) * 2, np.float32), 0.0
    for kind, weight, similarity in each_kind():
        total += weight * similarity
        total_weight += weight
        if separately:
            yield kind, similarity
        del similarity
    total /= np.float32(total_weight)
    yield "all", total


def shared_phrases(store: UnitStore, groups: GroupsInputs, cuts: Sequence[str | None]) -> Floats:
    """This function returns the cosine similarity of some recordings, as bags of families.

    A recording's bag holds the families that it has, and those that it comes near. One that has no
    unit of `cuts` has an empty bag. From the phrases stage's second version on, distant links
    mostly join like scales, so a second cosine counts only the links between the same phrase.
    """
    counts = [store.read(name)["family"].max(initial=-1) + 1 for name in groups["cuts"]]
    recordings = np.arange(len(counts)).repeat(counts)
    is_first_version = groups.get("method", {}).get("version", 1) == 1
    measures = (_NEAR,) if is_first_version else (_NEAR, _SAME)
    size = len(counts) + 1  # The last row stays empty.
    products = np.zeros((len(measures), size, size))
    for families, links in _links_by_families(store, groups["links"], len(recordings)):
        for product, (middle, width, _) in zip(products, measures, strict=True):
            nearness = special.expit((middle - links.ratio) / width)
            bags = _bags(recordings, families, links._replace(ratio=nearness), size)
            product += (bags @ bags.T).toarray()
    numbers: dict[str | None, int] = {name: number for number, name in enumerate(groups["cuts"])}
    rows = [numbers.get(name, len(counts)) for name in cuts]
    total = np.zeros((len(rows), len(rows)), np.float32)
    for product, (*_, weight) in zip(products, measures, strict=True):
        lengths = np.sqrt(np.maximum(product.diagonal()[rows], 1e-9))
        total += weight * product[np.ix_(rows, rows)] / np.outer(lengths, lengths)
    return total


def _links_by_families(
    store: UnitStore, units: Sequence[str], family_count: int
) -> Iterator[tuple[range, Links]]:
    """This function yields ranges of families, each with the links that touch it."""
    link_count = sum(len(store.read(name)["ratio"]) for name in units)
    edges = np.linspace(0, family_count, max(math.ceil(link_count / _LINKS_AT_ONCE), 1) + 1)
    for first, after in itertools.pairwise(edges.astype(int).tolist()):
        families, parts = range(first, after), []
        for links in (stored_links(store, [name]) for name in units):
            touches = _is_in(families, links.first) | _is_in(families, links.second)
            parts.append(Links._make(column[touches] for column in links))
        yield families, Links.joined(parts).under(np.inf)


def _bags(recordings: Indices, families: range, links: Links, count: int) -> sparse.csr_array:
    """This function returns what each of `count` recordings holds of some families.

    The links have their nearness in place of their ratio.
    """
    nearness, own = links.ratio, np.array(families, int)
    rows = recordings[np.concatenate([own, links.first, links.second])]
    columns = np.concatenate([own, links.second, links.first])
    weights = np.concatenate([np.ones(len(own)), nearness, nearness])
    is_wanted = _is_in(families, columns)
    cells = rows[is_wanted], columns[is_wanted] - families.start
    return sparse.csr_array((weights[is_wanted], cells), (count, len(families))).sqrt()


def _is_in(families: range, numbers: Indices) -> np.ndarray:
    return (families.start <= numbers) & (numbers < families.stop)
