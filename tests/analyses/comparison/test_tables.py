"""These tests compare singers whose manner is known, and follow the user's edits."""

import logging
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest

import melodask
from melodask import InputError, SettingsError
from tests.support import notated
from tests.support.concert import MARKUP
from tests.support.planted import write_pitch
from tests.support.processes import read_printed_csv

TUNE = np.array([0, 2, 4, 7, 9, 12, 9, 7])
# Each singer has the samples of a svara, the cents by which G3 is sharp, the depth of a gamaka on
# R2, and the number of times that they sing the tune.
SINGERS = {"plain": (50, 0, 0, 3), "quick": (25, 0, 0, 4), "sharp": (50, 30, 0, 2)}
SINGERS |= {"": (60, 0, 160, 3)}
MEASURES = ("duration", "speed", "range", "gamaka")


def sung(samples, sharp_cents, depth):
    cents = notated.sing(TUNE + (TUNE == 4) * sharp_cents / 100, samples)
    cents[samples : 2 * samples] -= depth / 2 * np.sin(np.arange(samples) * 6 * np.pi / samples)
    return cents


@pytest.fixture(scope="module")
def known_run(run_small_job, tmp_path_factory):
    """This fixture is a read-only run in which the group "tune" has each singer's renditions."""
    folder, rng = tmp_path_factory.mktemp("singers"), np.random.default_rng(0)
    manifest, stretches = "id,pitch,tonic_hz,raga,artist\n", []
    for number, (artist, (*manner, count)) in enumerate(SINGERS.items()):
        cents, spans = notated.perform(rng, notated.scale_of("Mohanam"), [sung(*manner)] * count)
        write_pitch(folder / f"r{number}.tsv", cents, 150 + 20 * number)
        manifest += f"r{number},r{number}.tsv,{150 + 20 * number},Mohanam,{artist}\n"
        stretches += [(f"r{number}", start / 100, end / 100) for start, end in spans]
        np.save(folder / f"r{number}-minutes", np.count_nonzero(~np.isnan(cents)) / 6000)
    (folder / "manifest.csv").write_text(manifest)
    run = run_small_job(folder / "manifest.csv", folder / "run")
    run.curation.save(stretches, name="tune")
    return run


def test_each_measure_is_what_was_sung(known_run):
    rows = known_run.compare(groups=["tune"]).set_index("artist")
    svaras = known_run.compare(per="svara", groups=["tune"]).set_index(["artist", "svara"])
    for number, (artist, (samples, sharp_cents, depth, count)) in enumerate(SINGERS.items()):
        row, own = rows.loc[artist or "(no artist)"], svaras.loc[artist or "(no artist)"]
        minutes = np.load(known_run.path.parent / f"r{number}-minutes.npy")
        assert (row["occurrences"], row["duration"]) == (count, 8 * samples / 100)
        assert row["rate"] == pytest.approx(count / minutes, rel=0.03)
        assert row["speed"] == pytest.approx(100 / samples, rel=0.05)
        assert row["range"] == pytest.approx(1200, abs=15)
        assert row["gamaka"] == pytest.approx(depth, rel=0.15)
        assert dict(own["gamaka"]) == pytest.approx(
            {"S": 0, "R2": depth, "G3": 0, "P": 0, "D2": 0}, rel=0.15
        )
        assert dict(own["intonation"].drop("R2")) == pytest.approx(
            {"S": 0, "G3": sharp_cents, "P": 0, "D2": 0}, abs=3
        )
        # A swinging svara's median moves with the part of a swing in which its ends are put.
        assert abs(own["intonation"]["R2"]) <= max(3, depth / 5)
        assert f"G3 {round(own['intonation']['G3']):+} ({count})" in row["intonation"]


@pytest.mark.parametrize("by", ["artist", "raga", "recording"])
def test_every_median_and_quartile_follows_from_the_rows_behind_it(known_run, by):
    for summed, each, keys, names in (
        ("group", "occurrence", ["id", by], MEASURES),
        ("svara", "note", ["id", by, "svara"], ("intonation", "centre", "gamaka")),
    ):
        table = known_run.compare(by, per=summed).set_index(keys)
        behind = known_run.compare(by, per=each).groupby(keys)
        assert dict(table[f"{each}s"]) == dict(behind.size())
        for name in names:
            for ending, share in (("_q1", 0.25), ("", 0.5), ("_q3", 0.75)):
                expected = behind[name].quantile(share)[table.index]
                np.testing.assert_allclose(table[name + ending], expected, atol=1e-4)
    counts = known_run.compare(by).groupby("id")["occurrences"].sum()
    assert dict(counts) == dict(known_run.table("phrases").groupby("id").size())


def test_a_recording_with_no_artist_is_named(known_run, caplog):
    with caplog.at_level(logging.WARNING):
        known_run.compare(top=1)
    assert "'(no artist)' stands for 1 recording with no artist: r3" in caplog.text


def test_the_users_edits_are_followed(known_run, tmp_path):
    run = melodask.open_run(shutil.copytree(known_run.path, tmp_path / "run"))
    edit, rows = run.curation, run.compare(per="occurrence", groups=["tune"])

    def counts(group="tune", **options):
        table = run.compare(groups=[group], **options)
        return dict(zip(table["artist"], table["occurrences"], strict=True))

    before = counts()
    edit.reject("tune", rows[rows["artist"] == "quick"].head(1))
    assert counts() == before | {"quick": 3}
    edit.split("tune", rows[rows["artist"] == "sharp"], name="variant")
    assert (counts("variant"), counts(absent=True)["sharp"]) == ({"sharp": 2}, 0)
    assert "sharp" not in counts()
    edit.merge("tune", "variant")
    assert counts() == before | {"quick": 3}
    edit.annotate("tune", svaras="S R2 G3")
    assert set(run.compare(groups=["tune"])["svaras"]) == {"S R2 G3"}
    assert "tune" in set(run.compare()["name"])
    edit.annotate("tune", hidden=True)
    assert "tune" not in set(run.compare()["name"])
    assert counts() == before | {"quick": 3}


def test_a_rate_counts_only_the_music_of_the_groups_ragas(concert_run):
    group = concert_run.table("phrases").query("recording == 'heard'")["id"].iloc[0]
    assert "third" not in set(concert_run.compare("recording", groups=[group])["recording"])
    minutes = [
        concert_run.compare(by, groups=[group], artists=["Asha"])["minutes"].item()
        for by in ("artist", "recording")
    ]
    assert minutes[0] == minutes[1]


def test_limits_that_leave_nothing_give_the_columns_and_no_rows(concert_run):
    group = concert_run.table("phrases").query("recording == 'heard'")["id"].iloc[0]
    for per in ("group", "svara", "occurrence", "note"):
        rows = concert_run.compare(per=per, groups=[group], artists=["Bala"])
        assert (len(rows), list(rows)) == (0, list(concert_run.compare(per=per, top=1)))
    with pytest.raises(InputError, match="nothing is drawn"):
        concert_run.plot_comparison(group, artists=["Bala"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "title"}, "choose artist, raga or recording"),
        ({"per": "minute"}, "choose group, svara"),
        ({"per": "note", "absent": True}, "absent needs"),
        ({"ragas": ["Todi"]}, "unknown raga"),
        ({"groups": ["unheard"]}, "unheard"),
        ({"top": 0}, "top"),
    ],
)
def test_a_wrong_request_is_explained(known_run, options, message):
    with pytest.raises((InputError, SettingsError), match=message):
        known_run.compare(**options)


def test_the_overlay_has_each_singers_own_median_over_time(known_run):
    figure = known_run.plot_comparison("tune")
    (axes,), names = figure.axes, [text.get_text() for text in figure.legends[0].get_texts()]
    assert names == ["(no artist) (3)", "plain (3)", "quick (4)", "sharp (2)"]
    assert "seconds" in axes.get_xlabel()
    medians = [line.get_ydata() for line in axes.lines[:4]]
    middles_of_ga = [cents[round(len(cents) * 2.5 / 8)] for cents in medians]
    assert middles_of_ga == pytest.approx([400, 400, 400, 430], abs=10)


def test_the_command_prints_for_people_or_as_csv_and_draws(concert_run, run_command, tmp_path):
    run, plot = concert_run, tmp_path / "medians.svg"
    output = run_command("compare", run.path, "--by", "raga", "--format", "csv")[1]
    printed, table = read_printed_csv(output), run.compare("raga")
    assert printed[["id", *MEASURES]].values.tolist() == table[["id", *MEASURES]].values.tolist()
    group = run.table("phrases").query("recording == 'heard'")["id"].iloc[0]
    for per in ("group", "svara", "occurrence", "note"):
        output = run_command("compare", run.path, "--group", group, "--per", per)[1]
        assert (f"({group})" in output, "Asha" in output, MARKUP in output) == (True,) * 3
    run_command("compare", run.path, "--group", group, "--plot", plot)
    texts = "".join(ElementTree.parse(plot).getroot().itertext())
    assert ("Asha (" in texts, MARKUP[:30] in texts) == (True, True)
    status, _, errors = run_command("compare", run.path, "--plot", plot)
    assert (status, "name it with --group" in errors) == (2, True)
