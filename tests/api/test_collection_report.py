"""These tests check the account of a collection, as `inspect`, `plan` and `run` give it."""

import json
import shutil

import pytest

import melodask
from tests.io.samples import TRACK, save_files
from tests.support import sounds
from tests.support.paths import FIXTURES
from tests.support.runs import recordings_by_id

HIGH_TRACK = "".join(f"{k / 100}\t{300 + k % 200}\n" for k in range(1201))
FILES = {
    "manifest.csv": "id,pitch,audio,Sruti,year\n"
    "a,a.tsv,a.wav,1.5 kattai,1990\nhigh,high.tsv,,C#,\nown,own.csv,,,\nlost,lost.tsv,,,\n",
    "a.tsv": TRACK,
    "high.tsv": HIGH_TRACK,
    "own.csv": "time,tonic_hz,f0,rms\n" + TRACK.replace("\t", ",190,").replace("\n", ",1\n"),
    "tani.csv": "recording,start,end\na,9,\nhigh,5,60\nown,750,1085\nmisspelt,1,2\n",
    "own.lab": "90 95 sa\n",
    "a.lab": "0:02 to end sa\n",
    "cover.jpg": "picture",
}


@pytest.fixture(scope="module")
def music(tmp_path_factory):
    """This fixture is a folder in which something of each kind is amiss."""
    folder = tmp_path_factory.mktemp("music")
    save_files(folder, FILES)
    sounds.write(folder / "a.wav", sounds.sing(sounds.glide(3)))
    return folder


@pytest.fixture(scope="module")
def run(music, run_small_job, tmp_path_factory):
    """This fixture is a run of that folder."""
    return run_small_job(music, tmp_path_factory.mktemp("runs") / "run", until="candidates")


def test_inspect_accounts_for_each_file_column_and_row(music):
    report = melodask.inspect_file(music)
    assert {
        file["file"]: file["reason"] for file in report["files"] if file["status"] != "used"
    } == {
        "cover.jpg": "is no kind of file that melodask reads",
        "lost.tsv": "no such file",
    }
    assert {file["file"] for file in report["files"]} == {*FILES, "a.wav", "lost.tsv"}
    unused = {(c["file"], c["name"], c["status"]) for c in report["columns"] if not c["role"]}
    assert unused == {("manifest.csv", "year", "kept"), ("own.csv", "rms", "left out")}
    assert [(row["line"], row["name"]) for row in report["rows"]] == [(5, "misspelt")]
    assert melodask.inspect_file(music / "manifest.csv")["rows"] == report["rows"]


def test_the_run_keeps_the_account_that_inspect_and_plan_give(music, run):
    of_folder, of_run = melodask.inspect_file(music), melodask.inspect_file(run.path)
    for part in ("files", "columns", "rows", "warnings"):
        assert of_run[part] == of_folder[part], part
    assert run.table("inputs")["status"].tolist() == [
        entry["status"] for entry in melodask.plan_job(music)["inputs"]
    ]


def test_the_melody_gives_a_note_its_octave_and_a_pitch_file_may_give_its_tonic(run):
    recordings = recordings_by_id(run).drop("lost")
    assert recordings["tonic_hz"].to_dict() == {"a": 138.59, "high": 277.18, "own": 190}
    assert set(recordings["tonic_source"]) == {"given"}


def test_times_that_do_not_fit_a_recording_are_warned_of(run):
    warnings = recordings_by_id(run)["warnings"]
    assert "duration of its audio is 3.0 s" in warnings["a"]
    assert "0.0025 s would fit" in warnings["a"]
    assert "solo from 9 s has no end given" in warnings["a"]
    assert "solo from 5 to 60 s goes past the end" in warnings["high"]
    assert "solo from 750 s starts past the end" in warnings["own"]
    assert "annotations in own.lab go on to 95 s" in warnings["own"]
    solos = run.table("tani")[["recording", "start", "end"]].to_numpy().tolist()
    assert solos == [["a", 9, 12], ["high", 5, 12]]
    assert run.table("annotations")["end"].tolist() == [12, 95]


def test_a_retry_keeps_the_account_and_the_warnings(run, scheduler, tmp_path):
    copy = shutil.copytree(run.path, tmp_path / "run")
    retried = melodask.retry_run(copy, scheduler=scheduler, progress=False)
    assert retried.table("recordings").equals(run.table("recordings"))
    assert retried.table("inputs").equals(run.table("inputs"))


def test_the_commands_print_it(music, run, run_command, scheduler):
    status, output, errors = run_command("inspect", music)
    assert status == 1
    assert all(name in output for name in (*FILES, "misspelt", "year"))
    assert "warning: " in errors
    assert json.loads(run_command("inspect", music, "--json")[1])["kind"] == "collection"
    job = ("--out", run.path, "--until=candidates", "--scheduler", scheduler)
    for printed in (run_command("plan", music)[1], run_command("run", music, *job)[2]):
        assert "cover.jpg: is no kind of file that melodask reads" in printed
        assert "Files used: 3 pitch" in printed
        assert "lost.tsv: no such file" in printed
        assert "Sruti as tonic; only kept: year" in printed
        assert "Columns of own.csv: time, tonic_hz as tonic, f0 as pitch; not used: rms" in printed
        assert "'misspelt' in tani.csv: matches no recording" in printed


def test_a_run_from_before_accounts_lists_its_mined_files(caplog):
    inputs = melodask.open_run(FIXTURES / "format-4/run").table("inputs").set_index("recording")
    assert inputs["role"].to_dict() == dict.fromkeys(["r0", "r1", "t0", "t1"], "pitch") | {
        "sung": "audio"
    }
    assert "has no account of its source" in caplog.text


@pytest.mark.slow
def test_many_failures_are_printed_by_cause(run_command, scheduler, tmp_path):
    rows = (f"r{k},lost/{k}.tsv,{'low' if k % 2 else ''}\n" for k in range(3000))
    save_files(
        tmp_path, {"m.csv": "id,pitch,tonic_hz\na,a.tsv,190\n" + "".join(rows), "a.tsv": TRACK}
    )
    job = ("--out", tmp_path / "run", "--until=candidates", "--scheduler", scheduler)
    queries = "".join(f"x{k},1,2\n" for k in range(500))
    save_files(tmp_path, {"q.csv": f"recording,start,end\na,0.2,3\n{queries}"})
    for command in (
        ("run", tmp_path / "m.csv", *job),
        ("status", tmp_path / "run"),
        ("find", tmp_path / "run", "--queries", tmp_path / "q.csv", "--scheduler", scheduler),
    ):
        printed = "".join(run_command(*command)[1:])
        assert printed.count("1,497 more") == 2
        assert len(printed.splitlines()) < 50
    assert "unknown recording 'x2' (and 497 more like it)" in printed
