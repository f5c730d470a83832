"""These tests check the table `sharing`, its sums, its heat map and its network."""

import io
import itertools
from xml.etree import ElementTree

import igraph
import numpy as np
import pandas
import pytest

import melodask
from melodask import SettingsError
from melodask.io.formats.writing.graphml import write_graphml
from melodask.plotting.heat_maps import MOST_LABELS, plot_heat_map
from tests.support.concert import MARKUP, ODD_ID
from tests.support.processes import read_printed_csv


@pytest.fixture(scope="module")
def run(_concert_folder):
    """This fixture is the run of `tests.support.concert`, for reading only."""
    return melodask.open_run(_concert_folder / "run")


def test_the_nearest_recording_has_the_same_phrases(run):
    nearest = run.sharing(top=1)
    pairs = {"heard": ODD_ID, ODD_ID: "heard", "third": "fourth", "fourth": "third"}
    assert dict(zip(nearest["recording"], nearest["other"], strict=True)) == pairs


def test_each_pair_has_one_score_in_both_directions_which_no_limit_changes(run):
    table = run.table("sharing")
    scores = table.set_index(["recording", "other"])["score"]
    assert sorted(scores.index) == sorted(itertools.permutations(set(table["recording"]), 2))
    assert dict(scores) == dict(scores.swaplevel())
    assert all(own["score"].is_monotonic_decreasing for _, own in table.groupby("recording"))
    (row,) = run.sharing(recording="heard", artists=["Asha"]).itertuples()
    assert (row.other, row.rank, row.score) == ("third", 1, scores["heard", "third"])


@pytest.mark.parametrize("by", ["raga", "artist"])
def test_a_sum_is_that_of_its_pairs_of_recordings(raga_run, run, by):
    for each in (raga_run, run):
        names = each.compare(by, per="occurrence").set_index("recording")[by].to_dict()
        pairs = each.table("sharing").query("recording < other")
        keys = [frozenset(map(names.get, pair)) for pair in pairs[["recording", "other"]].values]
        table = each.sharing(by)
        assert set(map(frozenset, table[[by, "other"]].values)) == set(keys)
        for row in table.to_dict("records"):
            own = pairs["score"][[key == {row[by], row["other"]} for key in keys]]
            expected = pytest.approx((len(own), own.sum(), own.mean()), abs=1e-5)
            assert (row["pairs"], row["total"], row["score"]) == expected


def test_a_hidden_group_is_no_longer_counted(concert_run):
    before = concert_run.sharing(recording="heard", top=1)["groups"].item()
    groups = concert_run.table("phrases").groupby("id")["recording"].agg(set)
    concert_run.curation.annotate(groups[groups >= {"heard", ODD_ID}].index[0], hidden=True)
    assert concert_run.sharing(recording="heard", top=1)["groups"].item() == before - 1


def test_the_network_opens_with_its_names_and_weights(run, tmp_path):
    run.export("sharing", path := tmp_path / "network.graphml", top=1)
    network = igraph.Graph.Read_GraphML(str(path))
    nodes, nearest = network.vs, run.sharing(top=1)
    assert (network.is_directed(), network.is_simple(), len(nodes)) == (False, True, 4)
    assert nodes.find(recording=ODD_ID)["label"] == nodes.find(recording="third")["raga"] == MARKUP
    weights = {frozenset(nodes[edge.tuple]["recording"]): edge["weight"] for edge in network.es}
    assert weights == {frozenset(row[1:3]): row.score for row in nearest.itertuples()}
    run.export("sharing", path, artists=["Bala"])
    assert igraph.Graph.Read_GraphML(str(path)).vs["recording"] == ["fourth"]


def test_any_text_stays_text_in_a_network():
    rng, letters = np.random.default_rng(0), list("<>&\"' \t\n\r]!-;#aஸ\u200d")
    texts = sorted({"".join(rng.choice(letters, 6)) for _ in range(100)})
    nodes = pandas.DataFrame({MARKUP: [*texts, "a\x00"]}, [*texts, "\x01"])
    edges = pandas.DataFrame({"source": texts, "target": texts[::-1]}).assign(weight=0.5)
    write_graphml(nodes, edges, content := io.BytesIO())
    root = ElementTree.fromstring(content.getvalue())
    read = [(node.get("id"), node[0].text) for node in root.findall(".//{*}node")]
    assert read == [*zip(texts, texts, strict=True), ("\\u0001", "a\\u0000")]
    assert [edge.get("target") for edge in root.findall(".//{*}edge")] == texts[::-1]


def test_wrong_requests_are_explained(run, tmp_path):
    with pytest.raises(SettingsError, match="choose the table sharing"):
        run.export("phrases", tmp_path / "a.graphml")
    with pytest.raises(SettingsError, match="cannot be written as eaf"):
        run.export("sharing", tmp_path / "a.eaf")
    with pytest.raises(SettingsError, match="part of the run"):
        run.export("sharing", run.path / "zarr.json", format="graphml")
    with pytest.raises(SettingsError, match="not of that raga or artist"):
        run.sharing(recording="heard", artists=["Bala"])
    assert not list(tmp_path.iterdir())


def test_the_heat_map_has_each_score_under_its_names(run):
    axes, scores = run.plot_sharing().axes[0], run.sharing().set_index(["recording", "other"])
    names, cells = [text.get_text() for text in axes.get_yticklabels()], axes.images[0].get_array()
    for (row, first), (column, second) in itertools.permutations(enumerate(names), 2):
        assert cells[row, column] == pytest.approx(scores["score"][first, second])


@pytest.mark.parametrize("count", [300, 1500])
def test_a_large_heat_map_names_its_ragas_and_loses_no_pair(count):
    scores, ragas = np.zeros((count, count)), [f"raga {k * 20 // count}" for k in range(count)]
    scores[7, count - 1] = 0.8
    axes = plot_heat_map(scores, list(map(str, range(count))), ragas, "score").axes[0]
    assert [text.get_text() for text in axes.get_yticklabels()] == list(dict.fromkeys(ragas))
    assert axes.images[0].get_array().max() == 0.8
    nameless = plot_heat_map(scores, list(map(str, range(count))), [""] * count, "score").axes[0]
    assert 10 < len(nameless.get_yticklabels()) <= MOST_LABELS


def test_the_command_prints_and_draws(run, run_command, tmp_path):
    arguments = "--by", "artist", "--format", "csv", "--plot", tmp_path / "map.png"
    printed = read_printed_csv(run_command("sharing", run.path, *arguments)[1])
    assert list(printed["score"]) == list(run.sharing("artist")["score"])
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    lines = run_command("sharing", run.path, "--recording", "third")[1].splitlines()
    assert (len(lines), lines[1].split()[:2]) == (4, ["third", "fourth"])
