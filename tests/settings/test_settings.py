"""These tests check that settings are read as people type them, and that mistakes are named."""

from types import SimpleNamespace

import pytest

from melodask import InputError, SettingsError
from melodask.io.collection.source import load_job, parse_assignment
from melodask.settings import ClusterSettings, Settings, make_settings, setting_fields
from melodask.stages.pitch.extractor_key import extractor_key
from melodask.stages.registry import JOB_STAGES, first_stage_reading
from melodask.stages.unit import method_key
from tests.support import samples
from tests.support.paths import JOBS
from tools.make_settings_page import PAGE, render


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("seeds.pars", "seeds.pairs"),
        ("seed.pairs", "seeds.pairs"),
        ("search.matchs", "search.matches"),
        ("matches", "search.matches"),
        ("seeds.matches", "search.matches"),
        ("traditon", "tradition"),
    ],
)
def test_a_misspelt_key_names_the_nearest(wrong, right):
    with pytest.raises(SettingsError, match=f"'{wrong}'.*'{right}'"):
        make_settings({wrong: 3})


@pytest.mark.parametrize(
    "assignment",
    [
        "seeds.pairs=0",
        "seeds.pairs=2.5",
        "seeds.pairs=many",
        "seeds.pairs=yes",
        "seeds.pairs=1:30",
        "seeds.pairs=null",
        "seeds.pairs=[",
        "seeds.pairs=",
        "seeds.max_distance=.nan",
        "search.matches=-1",
        "search.seeds_per_shard=0",
        "candidates.window_seconds=9",
        "distance.scalings=[]",
        "distance.scalings=[1, 5]",
        "distance.scalings=1",
        "distance.pairings=[[1, 1.2]]",
        "refine.cost=cubic",
        "refine.steps=[[1, 2]]",
        "refine.steep_shift_cents=101",
        "tradition=jazz",
    ],
)
def test_a_bad_value_names_its_key(assignment):
    with pytest.raises(SettingsError, match=assignment.partition("=")[0]):
        make_settings(dict([parse_assignment(assignment)]))


def test_a_window_needs_enough_samples():
    with pytest.raises(SettingsError, match="5 samples"):
        make_settings({"contour.rate_hz": 10, "candidates.window_seconds": 0.5})


def test_values_as_people_type_them():
    typed = ["seeds.max_distance=1e5", "seeds.pairs=010", " search.other_recordings_only = yes"]
    settings = make_settings(dict(map(parse_assignment, typed)))
    assert (settings.seeds.max_distance, settings.seeds.pairs) == (100_000, 10)
    assert settings.search.other_recordings_only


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


def _keys_named_by(stage):
    all_changed = SimpleNamespace(dotted=lambda: dict.fromkeys(setting_fields(), "changed"))
    return method_key(stage, all_changed)["settings"]


def test_every_setting_that_shapes_a_stored_result_is_in_a_fingerprint():
    extractor = {f"pitch.{key}" for key in extractor_key(Settings().pitch)["settings"]}
    changed = [extractor, *(_keys_named_by(stage) for stage in JOB_STAGES)]
    unread = {key for key in setting_fields() if not any(key in named for named in changed)}
    shards = {"search.seeds_per_shard", "search.candidates_per_shard"}
    cluster = {f"cluster.{key}" for key in ClusterSettings.model_fields}
    # These choose files, whose content is in a fingerprint.
    choosing = {"input.prefer", "input.tier", "input.encoding", "tani.model"}
    assert unread == {"tradition", "refine.cost", *shards, *cluster, *choosing}
    assert all(map(first_stage_reading, choosing | extractor))


def test_the_settings_page_is_current():
    assert PAGE.read_text() == render(), "run: python -m tools.make_settings_page"
