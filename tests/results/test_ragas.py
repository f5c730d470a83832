"""These tests run collections whose ragas are spelt variously, are the user's own, or are mixed."""

import shutil

import pandas
import pytest

import melodask
from melodask.analyses.one_liners import from_clips
from melodask.engine.clusters.choice import WorkerOptions
from melodask.errors import InputError
from melodask.io.collection.source import load_job
from melodask.results.reader import RunReader
from melodask.settings.traditions import stated_tradition
from melodask.store.ledger import read_ledger, write_ledger
from tests.support import samples
from tests.support.runs import kinds_of, recordings_by_id, write_times, written_since

OWN = "raga,ascent,descent,spellings\nMy Raga,S R1 G1 P D1 S,S D P G R S,mine\n"


def label(folder, *rows, header="raga,tradition"):
    """This function gives the four recordings of the shared collection these cells."""
    lines = [f"r{number},r{number}.tsv,150,{row}\n" for number, row in enumerate(rows)]
    (folder / "music/manifest.csv").write_text(f"id,pitch,tonic_hz,{header}\n" + "".join(lines))
    return folder / "music/manifest.csv"


def used_ragas(run):
    """This function returns the rows of the table `ragas` that have recordings, by label."""
    return run.table("ragas").query("recordings > 0").set_index("label")


def test_new_labels_merge_ragas_and_keep_namesakes_apart_with_no_new_search(
    finished_copy, run_small_job, caplog
):
    before = write_times(finished_copy / "run")
    manifest = label(
        finished_copy, "thodi,", "Hanumatodi,Karnatic", "thodi,folk", "Tōḍī,North Indian"
    )
    run = run_small_job(manifest, finished_copy / "run")
    assert kinds_of(written_since(finished_copy / "run", before)) == {"svaras", "phrases_spellings"}
    assert "taken as carnatic: 'folk' (1)" in caplog.text
    recordings = recordings_by_id(run)
    assert list(recordings["tradition"]) == ["carnatic"] * 3 + ["hindustani"]
    assert recordings["manifest_tradition"]["r2"] == "folk"
    assert list(recordings["raga"]) == ["thodi", "Hanumatodi", "thodi", "Tōḍī"]
    assert used_ragas(run)[["recordings", "svaras"]].T.to_dict("list") == {
        "thodi (Carnatic)": [3, "S R1 G2 M1 P D1 N2"],
        "Tōḍī (Hindustani)": [1, "S r g M P d N"],
    }
    assert run.table("groups")["ragas"].max() == 2
    reader = RunReader.open(run.path)
    assert reader.select(ragas="Todi (Hindustani)") == ["r3"]
    assert reader.select(ragas="hanumathodi") == ["r0", "r1", "r2"]
    assert len(reader.select(ragas="todi")) == 4
    assert "'todi' is taken as both" in caplog.text


def test_an_earlier_run_has_the_tradition_that_it_kept_as_metadata(finished_copy):
    ledger = read_ledger(finished_copy / "run")
    del ledger.settings["tani.by_tradition"], ledger.settings["ragas"]
    ledger.recordings[0].metadata = {"raga": "todi", "Tradition": "Hindustani"}
    write_ledger(finished_copy / "run", ledger)
    reader = RunReader.open(finished_copy / "run")
    assert [reader.raga(name).tradition for name in ("r0", "r1")] == ["hindustani", "carnatic"]
    assert not reader.settings.removes_solos("hindustani", are_given=False)


@pytest.mark.parametrize(
    ("folder", "json"), [("saraga1.5_hindustani", "{}"), ("music", '{"Tradition": "North Indian"}')]
)
def test_a_layout_or_a_json_file_gives_the_tradition(tmp_path, folder, json):
    song = tmp_path / folder / "Evening by Asha/Todi"
    song.mkdir(parents=True)
    samples.write_pitch(song / "Todi.pitch.txt", 0, seconds=5)
    (song / "Todi.json").write_text(json)
    (recording,) = load_job(tmp_path, {}).recordings
    assert stated_tradition(recording.metadata) == "hindustani"


def test_a_job_names_unknown_ragas_and_those_of_the_other_tradition(finished_copy):
    manifest = label(finished_copy, "Sahaba,", "sahaaba,", "bhimpalasi,", "todi,")
    unknown, foreign = melodask.inspect_file(manifest)["warnings"]
    assert "of 2 recordings, so the scale is inferred" in unknown
    assert unknown.endswith("'Sahaba' (2; did you mean Sahana?)")
    assert foreign.startswith("bhimpalasi: taken as Hindustani, and todi as Carnatic")
    report = melodask.inspect_file(manifest, settings={"tradition": "hindustani"})
    assert report["warnings"] == [unknown.replace("Sahana", "Shahana")]


def test_a_users_ragas_stay_in_the_run(finished_copy, run_small_job, scheduler, caplog):
    manifest = label(finished_copy, "mine,", "my-raga,", "kalyani,", "Sahaba,")
    (manifest.parent / "Ragas.csv").write_text(OWN + "kalyaani,S R2 G3 M2 D2 N3 S,S N D M G R S,\n")
    run = run_small_job(manifest.parent, finished_copy / "run")
    assert "Ragas.csv" not in caplog.text
    inputs = run.table("inputs").query("kind == 'file'").set_index("file")
    assert list(inputs.loc["Ragas.csv", ["status", "role"]]) == ["used", "ragas"]
    shutil.rmtree(manifest.parent)
    run = melodask.retry_run(run.path, scheduler=scheduler, progress=False)
    ragas = used_ragas(run)
    assert list(ragas.loc["mine", ["raga", "recordings", "ascent"]]) == [
        "My Raga",
        2,
        "S R1 G1 P D1 S'",
    ]
    assert ragas["svaras"]["kalyani"] == "S R2 G3 M2 D2 N3"
    assert ragas["source"]["Sahaba"] == "inferred"
    assert RunReader.open(run.path).svara_names("r0")[:4] == ["S", "R1", "G1", "G2"]


def test_the_exported_table_is_a_table_of_ragas(reference_run, tmp_path):
    reference_run.export("ragas", tmp_path / "all.xlsx")
    understood = melodask.inspect_file(tmp_path / "all.xlsx")["ragas"]
    assert list(understood.values()) == [
        f"{row.svaras} / {row.ascent} / {row.descent}"
        for row in reference_run.table("ragas").itertuples()
    ]


@pytest.mark.parametrize("has_manifest", [True, False])
def test_the_setting_names_any_file_which_is_then_read_as_nothing_else(tmp_path, has_manifest):
    samples.write_collection(tmp_path / "music", count=1, seconds=5)
    if not has_manifest:
        (tmp_path / "music/manifest.csv").unlink()
    (tmp_path / "music/svaras.csv").write_text(OWN)
    (tmp_path / "music/ragas.tsv").write_text("raga\tsvaras\nother\tnonsense\n")
    (tmp_path / "job.yaml").write_text("source: music\nragas: music/../music/svaras.csv\n")
    report = melodask.inspect_file(tmp_path / "job.yaml")
    files = {row["file"]: (row["status"], row["role"]) for row in report["files"]}
    assert (files["svaras.csv"], files["ragas.tsv"]) == (("used", "ragas"), ("left out", "ragas"))
    assert len(report["warnings"]) == 1


def test_an_unreadable_table_beside_a_manifest_is_named(tmp_path):
    manifest = samples.write_collection(tmp_path, count=1, seconds=5)
    (tmp_path / "ragas.csv").write_text("raga,tune\nx,S R2 P\n")
    (warning,) = melodask.inspect_file(manifest)["warnings"]
    assert "ragas.csv" in warning
    assert "has no header with the column 'raga', and 'svaras'" in warning


def test_a_table_of_recordings_may_also_be_called_ragas(tmp_path, run_small_job):
    samples.write_collection(tmp_path / "music", count=1, seconds=5).unlink()
    (tmp_path / "music/ragas.csv").write_text("id,raga,Tradition,notes\nr0,sri,Hindusthani,live\n")
    run = run_small_job(tmp_path / "music", tmp_path / "run", until="candidates")
    assert used_ragas(run)["svaras"].to_dict() == {"sri": "S r G M P d N"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Name;Mela;Arohanam (up);Avarohanam\nx;Kanakangi;S R G P S;S P G R S", "S R1 G1 P / "),
        ("raga,melakarta,svaras\nx,36,S R G N2", "S R3 G3 N2"),
        ("raga,tradition,svaras\ntodi,Hindustani,S r g M d N", "S r g M d N"),
        ("raga,svaras\nyaman,S R G M D N", "S R G M D N"),
        ("raga,spellings\nMohanam,Regupti; x", "S R2 G3 P D2 / S R2"),
    ],
)
def test_the_forms_of_a_users_table(tmp_path, text, expected):
    (tmp_path / "own.csv").write_text(text, encoding="utf-16")
    (understood,) = melodask.inspect_file(tmp_path / "own.csv")["ragas"].values()
    assert understood.startswith(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("raga,svaras\n\nx,S R2 X", r"line 3 \(x\): 'X' is not a svara"),
        ("raga,svaras\n,S R2 P", "line 2: has no name"),
        ("raga,svaras\nx,S,R2,P", "line 2 has more cells than the header"),
        ("raga,svaras\ntodi,S R2 P\nhanumatodi,S R1 P", "lines 2 and 3 both name"),
        ("raga,svaras,tradition\nx,S R2 P,folk", "its tradition 'folk' should be"),
        ("raga,svaras,melakarta\nx,S R2 P,73", "'73' is not the name of a melakarta"),
        ("raga,spellings\nx,y", "is not in the table, so it needs its svaras"),
        ("title,svaras\nx,S R2 P", "has no header with the column 'raga'"),
    ],
)
def test_a_wrong_table_stops_the_job_before_it_starts(tmp_path, run_small_job, text, cause):
    manifest = samples.write_collection(tmp_path / "music", count=1, seconds=5)
    (tmp_path / "own.csv").write_text(text)
    with pytest.raises(InputError, match=f"own.csv: .*{cause}"):
        run_small_job(manifest, tmp_path / "run", {"ragas": str(tmp_path / "own.csv")})
    assert not (tmp_path / "run").exists()


def test_clips_may_spell_a_raga_otherwise(raga_run, worker_options, tmp_path):
    samples.write_collection(tmp_path, count=2, seconds=5)
    clips = pandas.read_csv(tmp_path / "manifest.csv").assign(raga=["Bhoop", "Deshkar"])
    clips.to_csv(tmp_path / "manifest.csv", index=False)
    lines = from_clips(RunReader.open(raga_run.path), tmp_path, WorkerOptions(**worker_options))
    assert [line.raga for line in lines] == ["bhupali", "deskar"]
