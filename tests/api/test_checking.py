"""These tests check a recording as a user does, in Python, by the command and on its page."""

import json
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest

import melodask
from melodask.explorer.cards import address
from tests.explorer.helpers import client_of
from tests.support import sounds
from tests.support.concert import MARKUP, ODD_ID, TONE_HZ, loudest_hz, planted_in
from tests.support.paths import FIXTURES

TONIC_HZ = 150
# Each svara of Mohanam is held for so many seconds, and Ga a little flat.
HELD = {0: 8, 200: 3, 390: 2, 700: 5, 900: 2}
LABEL = "$x^$ <b> & \x07"
TEXT_GRID = 'File type = "ooTextFile"\nObject class = "TextGrid"\n\n' + (
    '0 9 <exists> 2 "IntervalTier" "words" 0 9 1 1 2 "ninnu" "TextTier" "beats" 0 9 1 4 "sam" '
).replace(" ", "\n")


@pytest.fixture(scope="module")
def run(run_small_job, tmp_path_factory):
    """This fixture is a run, up to its candidates, of one melody under several descriptions."""
    music = tmp_path_factory.mktemp("checking") / "music"
    (music / "annotations").mkdir(parents=True)
    cents = np.repeat(list(HELD), [100 * seconds for seconds in HELD.values()])
    seconds = np.arange(len(cents)) / 100
    for name in ("right", "fifth", "octave", "unknown", "moved"):
        np.savetxt(music / f"{name}.tsv", np.c_[seconds, TONIC_HZ * 2 ** (cents / 1200)], "%.3f")
    np.savetxt(
        music / "bare.tsv", np.c_[seconds, cents + 1], "%.2f", header="time cents", comments=""
    )
    for name in ("gone.wav", "tone.wav"):
        sounds.write(music / name, 0.5 * np.sin(np.arange(20 * 44_100) / 9))
    (music / "manifest.csv").write_text(
        "id,pitch,audio,tonic_hz,raga\nright,right.tsv,,150,mohanam\nfifth,fifth.tsv,,224.75,mohanam\n"
        "octave,octave.tsv,,75,mohanam\nunknown,unknown.tsv,,150,zzz\nbare,bare.tsv,tone.wav,,\n"
        "moved,moved.tsv,gone.wav,150,mohanam\nlost,lost.tsv,,150,\nright 2,unknown.tsv,,150,\n"
    )
    (music / "right.eaf").write_text("<ANNOTATION_DOCUMENT")
    (music / "Right_notes.lab").write_text("1\t2\ta\n")
    (music / "right 2.lab").write_text("1\t2\ta\n5\t3\tb\n")
    (music / "rightly.lab").write_text("1\t2\ta\n")
    (music / "sections.csv").write_text("recording,start,end\nright,1,2\nfifth,soon,later\n")
    (music / "right.lab").write_text(f"1\t5\t{LABEL}\n2\t3\tinner\n")
    (music / "annotations/right.TextGrid").write_text(TEXT_GRID)
    (music / "phrases.csv").write_text("recording,start,end,label\nright,6,7,a\nfifth,1,2,b\n")
    run = run_small_job(music / "manifest.csv", music.parent / "run", until="candidates")
    (music / "gone.wav").unlink()
    return run


def annotation_lanes(run, recording):
    lanes = (
        client_of(run, latest=True).get(address("/recording/timeline", id=recording)).json["lanes"]
    )
    return {lane["title"]: lane["bands"] for lane in lanes if lane["kind"] == "annotation"}


def test_the_facts_and_the_svaras_are_those_that_were_sung(run):
    check = melodask.check_recording(run.path, "Right")
    assert (check.facts["tonic_hz"], check.facts["scale"]) == (TONIC_HZ, "S R2 G3 P D2")
    assert (check.facts["steady_on_scale"], check.facts["median_svara"]) == (1, "R2")
    sung = check.svaras[check.svaras["in_scale"]]
    assert list(sung["share"]) == pytest.approx(np.divide(list(HELD.values()), 20), abs=0.01)
    assert list(sung["offset_cents"]) == [0, 0, -10, 0, 0]


def test_a_tonic_that_is_a_fifth_or_an_octave_off_shows(run):
    fifth, octave = (melodask.check_recording(run, name) for name in ("fifth", "octave"))
    assert fifth.facts["steady_on_scale"] == pytest.approx(0.6, abs=0.03)
    assert fifth.svaras.set_index("svara")["steady_share"].idxmax() == "M1"
    assert octave.facts["median_svara"] == "R2'"
    assert any("tonic of 75" in warning for warning in octave.warnings)
    axes = fifth.plot_histogram().axes[0]
    names, hertz = ([t.get_text() for t in a.get_yticklabels()] for a in (axes, *axes.child_axes))
    assert " ".join(names) == "G3. P. D2. S R2 G3 P D2 S'"
    assert (hertz[1], hertz[3]) == ("168.4", "224.8")
    outline = axes.collections[0].get_paths()[0].vertices
    assert outline[outline[:, 0].argmax(), 1] == -700


@pytest.mark.parametrize(
    ("recording", "reason"),
    [("right", "has no audio"), ("bare", "in cents, and no tonic"), ("moved", "no longer at")],
)
def test_what_cannot_be_laid_over_audio_says_why(run, recording, reason):
    check, client = melodask.check_recording(run, recording), client_of(run)
    with pytest.raises(melodask.InputError, match=reason):
        check.listen(hear="both")
    assert len(check.listen(1, 2).samples) == 44_100
    assert reason in client.get(f"/recording/spectrogram?id={recording}&start=1&end=2").json["note"]
    assert "over audio" not in client.get(f"/recording?id={recording}").text


def test_warnings_reach_the_page_and_the_command(run, run_command):
    (warning,) = (w for w in melodask.check_recording(run, "unknown").warnings if "zzz" in w)
    assert "lacks the raga of 1 recording" in client_of(run).get("/recording?id=unknown").text
    status, output, _ = run_command("check", run.path, "unknown")
    assert (status, warning in output, "(inferred)" in output) == (0, True, True)
    assert "tonic of 75" in client_of(run).get("/recordings").text


def test_each_file_and_tier_beside_a_manifest_has_a_lane(run):
    assert annotation_lanes(run, "right") == {
        "right.lab": [[1, 5, 0, LABEL], [2, 3, 1, "inner"]],
        "right.TextGrid: words": [[1, 2, 0, "ninnu"]],
        "right.TextGrid: beats": [[4, 4, 0, "sam"]],
        "phrases.csv": [[6, 7, 0, "a"]],
    }


def test_a_file_that_cannot_be_used_is_named_on_its_own_recording(run, run_command):
    def unused(recording):
        texts = melodask.check_recording(run, recording).unused_files
        return dict(text.split(": ", 1) for text in texts)

    assert list(unused("right")) == ["Right_notes.lab", "right.eaf", "sections.csv"]
    assert list(unused("octave")) == ["sections.csv"]
    assert "line 2 ends before it starts" in unused("right 2")["right 2.lab"]
    reason = f"right.eaf: {unused('right')['right.eaf']}"
    assert reason in run_command("check", run.path, "right")[1]
    assert reason in client_of(run).get("/recording?id=right").text


def test_a_left_out_stretch_and_an_added_file_show_after_the_next_job(finished_copy, run_small_job):
    run = melodask.open_run(finished_copy / "run")
    recording = run.table("recordings")["recording"][0]
    assert not annotation_lanes(run, recording)
    (finished_copy / "music" / f"{recording}.lab").write_text("1\t2\tஸரி\n", "utf-8")
    melodask.correct_recording(run, recording, leave_out=[(3, 4.5)])

    def gaps():
        client = client_of(run, latest=True)
        lanes = client.get(address("/recording/timeline", id=recording)).json["gaps"]
        return {lane["kind"]: lane["bands"] for lane in lanes}

    assert gaps() == {"waiting": [[3, 4.5, 0, "to be left out"]]}
    run_small_job(finished_copy / "music", run.path, until="candidates")
    assert gaps() == {"left-out": [[3, 4.5, 0, "left out"]]}
    axes = melodask.check_recording(run, recording).plot(0, 9).axes[0]
    assert [text.get_text() for text in axes.texts] == ["left out"]
    seconds, cents = axes.lines[0].get_data()
    assert np.isnan(cents[(seconds > 3.1) & (seconds < 4.4)]).all()
    assert annotation_lanes(run, recording) == {f"{recording}.lab": [[1, 2, 0, "ஸரி"]]}


def test_the_command_writes_figures_and_sound(run, run_command, tmp_path):
    plot, histogram, clip = (tmp_path / name for name in ("view.svg", "histogram.pdf", "a.wav"))
    options = ["--plot", plot, "--histogram", histogram, "--clip", clip, "--speed", 0.5]
    status, output, _ = run_command("check", run.path, "right", "--end", 6, "--json", *options)
    assert (status, json.loads(output)["svaras"][1]["offset_cents"]) == (0, None)
    ElementTree.parse(plot)
    for text in ("time in the recording (seconds)", "right.lab", "$x^$", "ninnu", "has no audio"):
        assert text in plot.read_text()
    assert histogram.read_bytes().startswith(b"%PDF")
    assert clip.stat().st_size == 44 + 2 * 12 * 44_100


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("rigt", "did you mean 'right'"),
        ("lost", "lost.tsv: no such file"),
        ("right --speed 0.5", "name its file with --clip"),
        ("right --start 3", "give --plot or --clip"),
        ("right --clip a.wav --speed nan", "from 0.25 to 2"),
        ("right --clip a.wav --speed 0", "from 0.25 to 2"),
        ("right --clip a.wav --hear voice", "both, audio or pitch"),
        ("right --clip a.wav --hear audio", "has no audio"),
        ("right --clip a.ogg", ".wav or .mp3"),
        ("right --clip {music}/tone.wav", "one of the input files"),
        ("right --plot a.png --start 900", "outside the recording"),
        ("right --plot a.png --start 5 --end 4", "does not end after"),
        ("right --plot a.png --histogram a.png", "named by both"),
        ("right --histogram a.jpg", "should end in"),
    ],
)
def test_bad_options_are_refused(run, run_command, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    words = (word.format(music=run.path.parent / "music") for word in options.split())
    status, _, errors = run_command("check", run.path, *words)
    assert (status, message in errors, list(tmp_path.iterdir())) == (2, True, [])


def test_the_pitch_track_is_heard_over_the_audio_and_slowed_at_its_pitch(concert_run):
    held = planted_in(concert_run, "nyas").query("recording == 'heard'").iloc[0]
    check, span = (
        melodask.check_recording(concert_run, "heard"),
        (held.start + 0.5, held.start + 1.5),
    )
    pa_hz, tone_hz = check.facts["tonic_hz"] * 2 ** (7 / 12), TONE_HZ + 10 * (held.start + 1)
    audio, both = (check.listen(*span, hear=hear).samples for hear in ("audio", "both"))
    voice = both - audio * (both @ audio) / (audio @ audio)
    assert (loudest_hz(audio), loudest_hz(voice)) == pytest.approx((tone_hz, pa_hz), abs=6)
    assert 0.5 < voice.std() / (both - voice).std() < 1.2
    slow = check.listen(*span, hear="audio", speed=0.5).samples
    assert (len(slow), loudest_hz(slow)) == (88_200, pytest.approx(tone_hz, abs=6))


def test_a_page_saves_its_view_and_refuses_a_wrong_one(concert_run):
    client = client_of(concert_run)
    saved = client.get(address("/recording/view.svg", id=ODD_ID, start=2, end=9, low=-50, high=450))
    ElementTree.fromstring(saved.data)
    assert ("G3" in saved.text, MARKUP in saved.text) == (True, False)
    assert "/" not in saved.headers["Content-Disposition"]
    for wrong in ("end=1", "end=1e9", "end=9&low=5", "end=9&low=5&high=5", "end=9&low=0&high=1e9"):
        assert client.get(f"/recording/view.png?id=heard&start=2&{wrong}").status_code == 400


@pytest.mark.parametrize("version", [4, 6])
def test_a_run_of_an_earlier_format(version, tmp_path):
    run = melodask.open_run(shutil.copytree(FIXTURES / f"format-{version}/run", tmp_path / "run"))
    first = run.table("phrases").iloc[0]
    figure = melodask.check_recording(run, first.recording).plot(first.start, first.end)
    assert any(text.get_text().startswith("1: ") for text in figure.axes[1].texts)
