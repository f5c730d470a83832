"""The choice of extractor in a run, and exporting, scoring and doubting its pitch."""

import io
import shutil

import numpy as np
import pandas
import pytest

import melodask
from melodask import InputError, SettingsError
from melodask.io.formats.pitch import PitchTrack, parse_pitch
from melodask.methods.scoring.pitch import score_pitch
from melodask.settings import InputSettings, make_settings
from melodask.settings.extractors import EXTRACTORS, MELODIA, NETWORK
from melodask.stages.candidates.pitch_warning import doubt_pitch
from tests.support import sounds
from tests.support.known_pitch import MELODY_HZ, SECONDS
from tests.support.paths import BEFORE_EXTRACTORS
from tests.support.runs import kinds_of, write_times, written_since


@pytest.fixture
def rerun(run_small_job, tmp_path):
    """This fixture runs the job of a stored run that is older than the choice of extractor.

    Its function returns the run, and the kinds of the units that it wrote.
    """
    shutil.copytree(BEFORE_EXTRACTORS, tmp_path, dirs_exist_ok=True)

    def run_again(**pitch):
        before, settings = (
            write_times(tmp_path / "run"),
            {"candidates.drop_flat": False, "pitch": pitch},
        )
        run = run_small_job(tmp_path / "music", tmp_path / "run", settings, until="candidates")
        return run, kinds_of(written_since(tmp_path / "run", before))

    return run_again


def test_an_earlier_run_keeps_melodia_and_says_so_once(rerun, caplog):
    for _ in range(3):
        run, written = rerun()
        assert (run.settings["pitch.extractor"], written) == ("melodia", set())
    assert caplog.text.count("--set pitch.extractor=network") == 1
    expected = pandas.read_parquet(BEFORE_EXTRACTORS / "contours.parquet")
    pandas.testing.assert_frame_equal(run.table("contours"), expected)


@sounds.needs_essentia
def test_a_query_of_an_earlier_run_is_heard_by_melodia_where_that_is_installed(monkeypatch):
    reader = melodask.open_run(BEFORE_EXTRACTORS / "run")._reader()
    assert reader.pitch_settings.extractor == "melodia"
    monkeypatch.setitem(EXTRACTORS, "melodia", EXTRACTORS["melodia"]._replace(needs="no_essentia"))
    assert reader.pitch_settings.extractor == "network"


@pytest.mark.parametrize("lost", [["request.json"], ["zarr.json"], ["request.json", "zarr.json"]])
def test_an_earlier_run_keeps_melodia_without_its_notes(rerun, tmp_path, lost):
    for name in lost:
        (tmp_path / "run/plan" / name).unlink()
    assert rerun()[1] == set()


@sounds.needs_essentia
def test_a_retry_of_an_earlier_run_makes_melodias_unit_again(
    rerun, tmp_path, scheduler, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    rerun()
    (unit,) = (tmp_path / "run/audio").glob("*/")
    shutil.rmtree(unit)
    run = melodask.retry_run(tmp_path / "run", scheduler=scheduler, progress=False)
    assert list((tmp_path / "run/audio").glob("*/")) == [unit]
    assert run.status()["failures"] == []
    assert rerun()[1] == set()


def test_a_retry_alone_does_not_switch_an_earlier_run(rerun, tmp_path, scheduler):
    before = write_times(tmp_path / "run")
    run = melodask.retry_run(tmp_path / "run", scheduler=scheduler, progress=False)
    assert (run.settings["pitch.extractor"], written_since(run.path, before)) == ("melodia", [])
    assert rerun()[1] == set()


def test_an_earlier_run_switches_for_good_and_every_setting_has_its_own_pitch(rerun):
    with pytest.raises(SettingsError, match=r"from Melodia, and .* needs pitch\.extractor=network"):
        rerun(lowest_hz=100)
    assert rerun(extractor="network")[1] == {"audio", "candidates"}
    run, written = rerun()
    assert (run.settings["pitch.extractor"], written) == ("network", set())
    assert np.diff(run.table("pitch")["time"]) == pytest.approx(1 / 75, abs=2e-6)
    run, written = rerun(highest_hz=250)
    assert written == {"audio", "candidates"}
    assert 200 < run.table("pitch")["pitch_hz"].max() <= 250
    assert rerun(extractor="melodia")[1] == set()
    assert rerun()[0].settings["pitch.extractor"] == "network"


@pytest.mark.parametrize(
    ("pitch", "cause"),
    [
        ({"extractor": "crepe"}, "'network' or 'melodia'"),
        ({"extractor": "melodia", "voicing_threshold": 0.2}, "needs pitch.extractor=network"),
        ({"lowest_hz": 300, "highest_hz": 400}, "at least an octave above"),
    ],
)
def test_settings_that_cannot_be_used_are_refused(pitch, cause):
    with pytest.raises(SettingsError, match=cause):
        make_settings({"pitch": pitch})


def test_a_missing_essentia_is_named_with_the_way_out(monkeypatch):
    monkeypatch.setitem(EXTRACTORS, "melodia", EXTRACTORS["melodia"]._replace(needs="no_essentia"))
    forecast = melodask.plan_job(
        BEFORE_EXTRACTORS / "music", settings={"pitch.extractor": "melodia"}
    )
    assert "use --set pitch.extractor=network" in forecast["failures"][0]["error"]


@pytest.mark.parametrize("format", ["csv", "svl"])
def test_exported_tracks_come_back_through_our_reader(pitch_run, tmp_path, format):
    pitch_run.export("pitch", tmp_path, format=format)
    table = pitch_run.table("pitch").query("pitch_hz > 0")
    names = {"a": "a", "b": "b", "=c/d": "=c_d"}
    assert {path.name for path in tmp_path.iterdir()} == {
        f"{n}.pitch.{format}" for n in names.values()
    }
    for recording, rows in table.groupby("recording"):
        path = tmp_path / f"{names[recording]}.pitch.{format}"
        track, _, _, warnings = parse_pitch(path.read_bytes(), path, InputSettings())
        is_voiced = track.pitch > 0
        np.testing.assert_allclose(track.seconds[is_voiced], rows["time"], atol=2e-5)
        np.testing.assert_allclose(track.pitch[is_voiced], rows["pitch_hz"], atol=2e-3)
        assert (track.unit, warnings) == ("hz", [])
    assert table.set_index(["recording", "time"])["pitch_hz"]["=c/d", 3.0] == 118.921


def test_one_track_is_two_bare_columns_and_several_are_a_table(pitch_run, run_command, tmp_path):
    status, out, errors = run_command("export", pitch_run.path, "pitch", "--recording", "a")
    rows = np.loadtxt(io.StringIO(out), delimiter=",")
    assert (status, errors, rows.shape, rows[150, 1]) == (0, "", (300, 2), 0)
    status, out, errors = run_command("export", pitch_run.path, "pitch")
    assert (status, len(out.splitlines())) == (0, 1001)
    assert out.startswith("recording,time,pitch_hz\n")
    assert "name a folder with --to" in errors
    for options, cause in [(("--format", "svl"), "holds one"), (("--format", "eaf"), "choose csv")]:
        status, _, errors = run_command("export", pitch_run.path, "pitch", *options)
        assert status == 2
        assert cause in errors


def test_a_run_is_scored_against_the_manifests_references(pitch_run, run_command):
    status, out, errors = run_command("evaluate", "pitch", pitch_run.path, "--format", "csv")
    table = pandas.read_csv(io.StringIO(out), index_col="recording")
    assert (status, list(table.index), set(table["extractor"])) == (
        0,
        ["a", "b", "(mean)"],
        {"network"},
    )
    assert table["raw_pitch_accuracy"].tolist() == pytest.approx([1, 0, 0.5], abs=0.03)
    assert table["raw_chroma_accuracy"].min() > 0.97
    assert table["voicing_false_alarm"].max() < 0.1
    assert "c.tsv: matches no recording of audio" in errors


def test_references_that_cannot_be_used_are_named(pitch_run, tmp_path, caplog, scheduler):
    shutil.copytree(pitch_run.path.parent / "truth", tmp_path, dirs_exist_ok=True)
    np.savetxt(tmp_path / "b.tsv", np.c_[SECONDS, 0 * MELODY_HZ])
    scored = melodask.evaluate_pitch(pitch_run.path, tmp_path)
    assert (scored.failures, scored.table["recording"].tolist()) == (1, ["a", "(mean)"])
    assert "b.tsv: has no voiced frames, so it was left out" in caplog.text
    assert "stray.tsv: matches no recording" in caplog.text
    with pytest.raises(InputError, match="has no reference pitch for a recording such as 'a'"):
        melodask.evaluate_pitch(pitch_run.path, tmp_path / "stray.tsv")
    (tmp_path / "a.tsv").write_text("time,pitch\n")
    with pytest.raises(InputError, match="no recording whose pitch could be scored"):
        melodask.evaluate_pitch(pitch_run.path, tmp_path / "a.tsv")
    assert "a.tsv: holds no rows of numbers" in caplog.text
    audio, options = pitch_run.path.parent / "a.wav", {"scheduler": scheduler, "progress": False}
    alone = melodask.evaluate_pitch(audio, tmp_path / "stray.tsv", **options)
    assert alone.table["raw_pitch_accuracy"][0] > 0.97


def test_a_reference_may_be_an_excerpt_that_leaves_out_its_rests():
    track = PitchTrack(SECONDS, sounds.glide(4), "hz")
    is_kept = (MELODY_HZ > 0) & (SECONDS >= 1) & (SECONDS < 3)
    scores = score_pitch(track, PitchTrack(SECONDS[is_kept], MELODY_HZ[is_kept], "hz"))
    assert list(scores.values()) == pytest.approx([1.99, 1, 1, 1, 1, 0.5])


LONG_MELODY_HZ = sounds.glide(60)
FRAMES = np.arange(len(LONG_MELODY_HZ))


@pytest.mark.parametrize(
    ("hertz", "description", "remedy"),
    [
        (
            LONG_MELODY_HZ * (1 + (FRAMES % 200 < 50)),
            "59 octave jumps a minute",
            "pitch.highest_hz",
        ),
        (
            np.where(FRAMES % 1000 < 900, 150, LONG_MELODY_HZ),
            "stuck on the drone",
            "a higher pitch.voicing",
        ),
        (
            LONG_MELODY_HZ * (FRAMES < 600),
            "only 10% of the recording is voiced",
            "a lower pitch.voicing",
        ),
    ],
)
def test_unreliable_pitch_is_described_with_what_to_try(hertz, description, remedy):
    track = PitchTrack(FRAMES / 100, hertz, "hz")
    assert description in doubt_pitch(track, 200, [], NETWORK)
    assert remedy in doubt_pitch(track, 200, [], NETWORK)
    assert "Try pitch.extractor=network" in doubt_pitch(track, 200, [], MELODIA)


def test_sound_pitch_and_the_silence_of_a_solo_are_not_doubted():
    assert doubt_pitch(PitchTrack(FRAMES / 100, LONG_MELODY_HZ, "hz"), 200, [], NETWORK) is None
    brief = PitchTrack(FRAMES / 100, LONG_MELODY_HZ * (FRAMES < 1200), "hz")
    assert doubt_pitch(brief, 200, [(15, 50)], NETWORK) is None


def test_a_job_warns_of_unreliable_pitch_and_keeps_the_warning(run_small_job, tmp_path, caplog):
    np.savetxt(tmp_path / "a.tsv", np.c_[FRAMES / 100, LONG_MELODY_HZ * (1 + (FRAMES % 200 < 50))])
    run = run_small_job(tmp_path, tmp_path / "run", until="candidates")
    assert "a.tsv: its pitch looks unreliable" in caplog.text
    assert "input.prefer=audio" in run.table("recordings")["warnings"][0]
