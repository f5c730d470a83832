"""These tests read links a few at a time, and compare that with reading them all at once."""

import numpy as np
import pytest

from melodask.analyses.raga_support import nearest_links
from melodask.stages.raga import similarity
from melodask.store.folder import open_for_writing
from melodask.store.schema import KINDS
from melodask.store.units import Result, unit_name

RECORDINGS, FAMILIES = 6, 5


@pytest.fixture(params=range(3))
def linked(request, tmp_path):
    """This fixture is a store of random links, the groups' inputs, and each pair's least ratio."""
    rng, count = np.random.default_rng(request.param), RECORDINGS * FAMILIES
    least, inputs = np.full((count, count), np.inf), {"cuts": [], "links": []}
    with open_for_writing(tmp_path) as store:
        for number in range(RECORDINGS):
            first, ratio = rng.integers(count, size=40), np.float32(rng.random(40))
            second = (first + rng.integers(1, count, 40)) % count
            np.minimum.at(least, (first, second), ratio)
            links = {"first": first, "second": second, "ratio": ratio}
            for name, columns in (("cuts", {"family": range(FAMILIES)}), ("links", links)):
                kind = f"phrases_{name}"
                empty = {column.name: () for column in KINDS[kind].columns}
                store.write(kind, {"number": number}, Result(empty | columns, {}))
                inputs[name].append(unit_name(kind, {"number": number}))
    return store, inputs, np.minimum(least, least.T)


def test_shared_phrases_are_the_cosines_of_the_bags(linked, monkeypatch):
    store, inputs, least = linked
    nearness = 1 / (1 + np.exp((least - 0.5) / 0.15)) + np.eye(len(least))
    bags = np.sqrt(nearness.reshape(RECORDINGS, FAMILIES, -1).sum(axis=1))[::-1]
    bags /= np.linalg.norm(bags, axis=1, keepdims=True)
    monkeypatch.setattr(similarity, "_LINKS_AT_ONCE", 70)
    shared = similarity.shared_phrases(store, inputs, [*inputs["cuts"][::-1], None])
    np.testing.assert_allclose(shared, np.pad(bags @ bags.T, (0, 1)), atol=1e-6)


def test_each_family_keeps_its_five_nearest_labelled_neighbours(linked):
    store, inputs, least = linked
    is_asked = np.arange(len(least)) < 2 * FAMILIES
    links = nearest_links(store, inputs["links"], is_asked, ~is_asked)
    for family in range(len(least)):
        nearest = [row for row in least[family].argsort() if least[family, row] < 0.8]
        wanted = [row for row in nearest if is_asked[family] and not is_asked[row]]
        assert list(links.second[links.first == family]) == wanted[:5]


def test_later_links_add_a_cosine_of_the_close_ones(linked):
    store, inputs, least = linked
    nearness = 1 / (1 + np.exp((least - 0.3) / 0.05)) + np.eye(len(least))
    bags = np.sqrt(nearness.reshape(RECORDINGS, FAMILIES, -1).sum(axis=1))
    bags /= np.linalg.norm(bags, axis=1, keepdims=True)
    first, second = (
        similarity.shared_phrases(store, inputs | {"method": {"version": version}}, inputs["cuts"])
        for version in (1, 2)
    )
    np.testing.assert_allclose(second - first, 2 * bags @ bags.T, atol=1e-5)
