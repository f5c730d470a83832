"""Plots, sounds and clips of stretches."""

import io
import re

import numpy as np
import pandas
import pytest

import melodask
from melodask import InputError, SettingsError
from melodask.melody.notation import spell_svaras, svara_pattern
from melodask.plotting.charts import make_chart
from tests.support import concert, repertoire, sounds
from tests.support.concert import ODD_ID, TONE_HZ, loudest_hz, planted_in


def test_real_audio_is_played_from_the_right_time(concert_run):
    clip = concert_run.listen(("heard", 20, 20.5))
    assert len(clip.samples) == clip.rate_hz // 2
    assert loudest_hz(clip.samples) == pytest.approx(TONE_HZ + 202.5, abs=3)


@pytest.mark.parametrize(("recording", "tonic_hz"), [("heard", 140), (ODD_ID, 145)])
def test_a_contour_is_sung_at_its_own_pitch_over_a_drone(concert_run, recording, tonic_hz):
    held = planted_in(concert_run, "nyas").set_index("recording").loc[recording]
    options = {"synthesise": recording == "heard"}
    held_samples = concert_run.listen((recording, held.start, held.end), **options).samples
    assert loudest_hz(held_samples) == pytest.approx(tonic_hz * 2 ** (7 / 12), abs=2)
    breath = concert_run.listen((recording, held.end + 0.05, held.end + 0.25), **options).samples
    assert min(abs(loudest_hz(breath) / tonic_hz - ratio) for ratio in (0.5, 0.75, 1, 2)) < 0.04
    assert 0.3 < np.abs(held_samples).max() <= 1


def test_audio_that_has_gone_is_synthesised_with_one_warning(
    concert_run, run_small_job, tmp_path, caplog
):
    run = run_small_job(tmp_path / "music", concert_run.path, concert.SETTINGS)
    expected = run.listen(("heard", 5, 6), synthesise=True).samples
    (tmp_path / "music/tone.wav").unlink()
    for _ in range(2):
        assert np.array_equal(run.listen(("heard", 5, 6)).samples, expected)
    assert caplog.text.count("tone.wav: no such file") == 1


def test_stretches_may_be_given_in_any_usual_form(concert_run):
    table = concert_run.table("phrases").head(2)
    first, row = table.iloc[0], next(table.itertuples())
    plain = first.recording, first.start, first.end
    expected = concert_run.listen(plain).samples
    for form in (
        first,
        row,
        [row],
        list(plain),
        [plain],
        table.head(1),
        dict(first),
        melodask.Query(*plain),
    ):
        assert np.array_equal(concert_run.listen(form).samples, expected)
    seconds = len(concert_run.listen(table).samples) / 44_100
    assert seconds == pytest.approx((table["end"] - table["start"]).sum() + 0.6, abs=0.01)


@pytest.mark.parametrize(
    ("stretch", "message"),
    [
        (("herd", 1, 2), "did you mean 'heard'"),
        (("heard", 2, 1), "does not end after"),
        (("heard", float("nan"), 1), "does not end after"),
        (("heard", 1, 900), "outside the recording"),
        (("heard", 1), "needs a recording, a start and an end"),
        ("heard", "needs a recording"),
        (7, "needs a recording"),
        ([], "is empty"),
    ],
)
def test_a_wrong_stretch_is_explained(concert_run, stretch, message):
    for show in (concert_run.plot, concert_run.listen):
        with pytest.raises((InputError, SettingsError), match=message):
            show(stretch)


def test_a_plot_names_the_svaras_and_takes_any_id(concert_run, tmp_path):
    stairs = planted_in(concert_run, "stairs")
    figure = concert_run.plot(stairs, aligned=True)
    (axes,) = figure.axes
    named = {label.get_text(): label.get_position()[1] for label in axes.get_yticklabels()}
    assert named == {"S": 0, "R2": 200, "G3": 400, "P": 700, "D2": 900, "S'": 1200}
    assert len({round(line.get_xdata()[-1], 6) for line in axes.lines}) == 1
    assert len({line.get_xdata()[-1] for line in concert_run.plot(stairs).axes[0].lines}) > 1
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert concert_run.plot(("heard", 0.6, 0.601), aligned=True)._repr_png_()  # in the solo
    counts = [int(text.get_text().split()[1]) for text in concert_run.plot_seeds().axes[0].texts]
    assert sum(counts) == len(concert_run.table("seeds")) // 2


@pytest.mark.parametrize("seed", range(8))
def test_alignment_undoes_a_change_of_tempo_and_octave(seed):
    rng = np.random.default_rng(seed)
    guide = repertoire.tune(rng, repertoire.TODI, 3)
    steps = np.linspace(0, 1, rng.integers(200, 450))
    true_places = steps + rng.choice([-0.1, 0.1]) * np.sin(np.pi * steps)
    warped = np.interp(true_places, np.linspace(0, 1, len(guide)), guide) + 1200 * (seed % 3 - 1)
    warped[50:55] = np.nan
    chart = make_chart([guide, warped], [0], "carnatic", aligned=True)
    trace = chart.traces[1]
    assert trace.octaves == seed % 3 - 1
    assert (np.diff(trace.places) > 0).all()
    assert (trace.places[0], trace.places[-1]) == (0, 1)
    assert np.abs(trace.places - true_places).mean() < 0.015


@pytest.mark.parametrize("tradition", ["carnatic", "hindustani"])
def test_typed_svaras_are_found_exactly_where_they_are(tradition):
    rng = np.random.default_rng(0)
    for _ in range(200):
        notes, wanted = rng.choice([-1, 1, 2, 11, 13], 6).tolist(), rng.choice([-1, 1, 13], 2)
        pattern = svara_pattern(
            spell_svaras(wanted, tradition).replace(" ", rng.choice(["", ", "])), tradition
        )
        # A svara with no mark may be in any octave.
        fits = [[n == w or (w == 1 and n % 12 == w) for n in notes] for w in wanted]
        expected = any(a and b for a, b in zip(fits[0], fits[1][1:], strict=False))
        assert bool(re.search(pattern, spell_svaras(notes, tradition))) == expected


def test_svaras_as_musicians_type_them():
    assert re.search(svara_pattern("sa ri ga", "carnatic"), "P S R1 G3")
    assert re.search(svara_pattern("G1 n3", "carnatic"), "R2 N3.")
    assert re.search(svara_pattern("dha ni", "hindustani"), "d N")
    assert not re.search(svara_pattern("g", "hindustani"), "S G")
    for wrong in ("S X", "M3", "(.*", "S'."):
        with pytest.raises(SettingsError, match="is not a svara"):
            svara_pattern(wrong, "carnatic")


@pytest.mark.parametrize("clip_format", ["wav", "mp3"])
def test_export_cuts_a_clip_for_each_row(concert_run, run_command, tmp_path, clip_format):
    folder = tmp_path / "deep/clips"
    options = ("--format", clip_format, "--top", 1, "--to", folder)
    assert run_command("export", concert_run.path, "phrases", *options)[0] == 0
    index = pandas.read_csv(folder / "clips.csv")
    assert set(index["group"]) == {1}
    assert len(index) == len(concert_run.table("phrases").query("group == 1")) > 1
    assert {path.name for path in folder.parent.rglob("*.*")} == {"clips.csv", *index["clip"]}
    for row in index.itertuples():
        samples, _ = sounds.read(folder / row.clip)
        expected = concert_run.listen(row).samples
        assert np.corrcoef(samples[: len(expected)], expected)[0, 1] > 0.98


def test_clips_need_a_folder_and_stretches(concert_run, tmp_path, monkeypatch):
    for name, to, message in (
        ("groups", io.BytesIO(), "name a folder"),
        ("groups", tmp_path / "one.wav", "name a folder"),
        ("recordings", tmp_path / "clips", "holds stretches"),
        ("matches", tmp_path / "clips", "over 50 clips"),
    ):
        monkeypatch.setattr("melodask.results.exports.clips._MOST_CLIPS", 50)
        with pytest.raises(SettingsError, match=message):
            concert_run.export(name, to, format="wav")
    assert not (tmp_path / "clips").exists()
