"""These tests limit each table and each format of an export to a raga, an artist or a group."""

import io

import pandas
import pytest

import melodask
from melodask import InputError, SettingsError
from melodask.io.formats.writing.labels import LABEL_FORMATS
from melodask.results.tables.registry import TABLES
from tests.support.concert import MARKUP, ODD_ID
from tests.support.processes import read_printed_csv

LIMITS = [
    ({"ragas": ["MOHANAM"]}, {"heard", ODD_ID}),
    ({"artists": "asha"}, {"heard", "third"}),
    ({"ragas": [MARKUP, "mohanam"], "artists": ["Bala"]}, {"fourth"}),
]
GROUPED = ("phrases", "groups", "passages", "passage_groups", "differences")


@pytest.fixture(scope="module")
def run(_concert_folder):
    """This fixture is the run of `tests.support.concert`, for reading only."""
    return melodask.open_run(_concert_folder / "run")


def exported(run, name, **limits):
    run.export(name, content := io.BytesIO(), format="parquet", **limits)
    return pandas.read_parquet(content)


@pytest.mark.parametrize("name", sorted(set(TABLES) - {"ragas", "pruning"}))
def test_a_table_keeps_exactly_the_rows_of_the_chosen_recordings(run, name):
    whole = run.table(name)
    for limits, recordings in LIMITS:
        rows = exported(run, name, **limits)
        assert set(rows["recording"]) <= recordings
        if name in ("groups", "passage_groups"):
            sung = run.table("phrases" if name == "groups" else "passages")
            sung = sung[sung["recording"].isin(recordings)].groupby("id").size()
            assert dict(zip(rows["id"], rows["occurrences"], strict=True)) == dict(sung)
        else:
            is_within = whole.filter(["recording", "other"]).isin(recordings).all(axis=1)
            assert len(rows) == is_within.sum()


def test_ragas_are_counted_within_the_limits(run):
    rows = exported(run, "ragas", artists=["Asha"])
    assert dict(zip(rows["label"], rows["recordings"], strict=True)) == {MARKUP: 1, "mohanam": 1}
    assert list(exported(run, "ragas", ragas=["mohanam"])["recordings"]) == [2]


@pytest.mark.parametrize("name", sorted(set(TABLES) - set(GROUPED)))
def test_a_limit_that_a_table_cannot_meet_is_refused(run, name):
    with pytest.raises(SettingsError, match="has no groups"):
        exported(run, name, groups=[1])
    if name == "pruning":
        with pytest.raises(SettingsError, match="has no column"):
            exported(run, name, ragas=["mohanam"])


def test_limits_may_come_from_generators(run):
    rows = exported(run, "phrases", artists=iter(["Bala"]), groups=iter(run.table("groups")["id"]))
    assert set(rows["recording"]) == {"fourth"}


@pytest.mark.parametrize("format", [*LABEL_FORMATS, "wav"])
def test_labels_and_clips_hold_one_singers_occurrences_of_a_group(concert_run, format, tmp_path):
    stretches = [("heard", 1, 2), ("heard", 24, 25), (ODD_ID, 1, 2), ("third", 1, 2)]
    concert_run.curation.save(stretches, name="mine")
    limits, folder = {"ragas": "mohanam", "artists": "Asha", "groups": "mine"}, tmp_path / "out"
    concert_run.export("phrases", folder, format=format, **limits)
    if format == "wav":
        assert list(pandas.read_csv(folder / "clips.csv")["start"]) == [1, 24]
        assert len(list(folder.glob("*heard*.wav"))) == len(list(folder.glob("*.wav"))) == 2
    else:
        (path,) = folder.iterdir()
        text = path.read_text()
        assert (path.stem, text.count("mine (group "), text.count("group ")) == ("heard", 2, 2)


def test_pitch_tracks_are_those_of_the_artist(run, tmp_path):
    run.export("pitch", tmp_path, artists=["Asha"])
    assert sorted(path.name.split(".")[0] for path in tmp_path.iterdir()) == ["heard", "third"]


def test_a_failed_recording_is_listed_under_its_raga(finished_copy, run_small_job, run_command):
    (finished_copy / "music/manifest.csv").write_text(
        "id,pitch,tonic_hz,raga\nr0,r0.tsv,150,Todi\nlost,no.tsv,150,thodi\ngone,nor.tsv,150,Sri\n"
    )
    run = run_small_job(finished_copy / "music", finished_copy / "run", until="candidates")
    rows = read_printed_csv(run_command("export", run.path, "recordings", "--raga", "todi")[1])
    assert rows[["recording", "status"]].values.tolist() == [["lost", "failed"], ["r0", "ok"]]
    assert list(exported(run, "recordings", ragas=["Sri"])["recording"]) == ["gone"]
    with pytest.raises(InputError, match="every recording within the limits has failed"):
        exported(run, "ragas", ragas=["Sri"])


def test_a_run_that_has_only_its_pitch_is_limited_too(run, run_small_job, tmp_path):
    early = run_small_job(run.path.parent / "music", tmp_path / "run", until="pitch")
    assert set(exported(early, "pitch", artists=["Bala"])["recording"]) == {"fourth"}
