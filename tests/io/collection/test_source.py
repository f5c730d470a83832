"""These tests load job files."""

import pytest

from melodask import InputError, SettingsError
from melodask.io.collection.source import load_job, parse_assignment
from melodask.settings import Settings
from tests.io.samples import save_and_load
from tests.support import samples
from tests.support.paths import JOBS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_job_file_as_people_save_it(tmp_path, encoding):
    save_and_load(tmp_path / "Serrà 1", {"a.wav": "1"})
    text = "# Job\nSource: Serrà 1\n\nINPUT:\n\tUnit: Hz\n\tHop: 0,01\nTradition: Carnatic\n"
    (tmp_path / "job.YML").write_text(text, encoding, newline="\r")
    job = load_job(tmp_path / "job.YML", {})
    assert (len(job.recordings), job.settings.input.unit, job.settings.input.hop) == (1, "hz", 0.01)


def test_a_job_file_is_relative_to_itself_and_options_win(tmp_path):
    samples.write_collection(tmp_path / "music", 1, seconds=1)
    text = (
        "source: music\nout: run\nseeds:\n\tpairs: 3\nsearch.matches: 4\nrefine:\n# cost: steep\n"
    )
    (tmp_path / "job.yaml").write_text(text, encoding="utf-16", newline="\r\n")
    job = load_job(tmp_path / "job.yaml", {"search": {"matches": 5}})
    assert (job.source, job.out) == (tmp_path / "music", tmp_path / "run")
    assert (job.settings.seeds.pairs, job.settings.search.matches) == (3, 5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sorce: m.csv", "'sorce'.*'source'"),
        ("seeds: {pairs: 3}", "needs 'source'"),
        ("source: m.csv\nseeds:\n  pairs: 1\n  pairs: 2", "line 4: 'pairs' is given twice"),
        ("source: [m.csv", "line 1"),
        ("source: [m.csv]", "should be a path"),
        ("source: m.csv\nseeds: 3", "'seeds'.*'seeds.pairs'"),
        ("- source", "should hold lines"),
        ("", "should hold lines"),
    ],
)
def test_a_bad_job_file_is_named(tmp_path, text, cause):
    (tmp_path / "job.yaml").write_text(text)
    with pytest.raises((InputError, SettingsError), match=f"job.yaml: .*{cause}"):
        load_job(tmp_path / "job.yaml", {})


@pytest.mark.parametrize("example", sorted(JOBS.glob("*.yaml")), ids=lambda path: path.name)
def test_the_example_jobs_load(example, tmp_path):
    samples.write_collection(tmp_path / "music", 1, seconds=1)
    (tmp_path / "jobs").mkdir()
    (tmp_path / "jobs/job.yaml").write_text(example.read_text())
    settings = load_job(tmp_path / "jobs/job.yaml", {}).settings
    assert (settings == Settings(pitch={"extractor": "melodia"})) == (example.name == "paper.yaml")


@pytest.mark.parametrize(
    "value",
    [
        "[" * 5000 + "]" * 5000,
        "{a: " * 5000 + "1" + "}" * 5000,
        "&loop [*loop]",
        "[&a0 [1, 1], " + ", ".join(f"&a{k + 1} [*a{k}, *a{k}, *a{k}]" for k in range(18)) + "]",
    ],
    ids=["lists", "mappings", "loop", "aliases"],
)
def test_yaml_that_is_nested_too_deeply_is_refused_for_that(tmp_path, value):
    (tmp_path / "job.yaml").write_text(f"source: music\ndistance.scalings: {value}\n")
    with pytest.raises(InputError, match=r"job.yaml: .*nested too deeply"):
        load_job(tmp_path / "job.yaml", {})
    with pytest.raises(SettingsError, match="nested too deeply"):
        parse_assignment(f"distance.scalings={value}")
