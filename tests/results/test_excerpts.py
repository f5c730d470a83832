"""These tests check how stretches of a run are given, and how they sound."""

import numpy as np
import pytest

import melodask
from melodask import InputError, SettingsError
from tests.support import concert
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
