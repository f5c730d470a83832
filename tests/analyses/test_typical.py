"""These tests find the typical motifs of ragas with planted phrases."""

import shutil

import numpy as np
import pandas
import pytest

from melodask import InputError, SettingsError, open_run
from melodask.stages.typical import plan
from tests.support import repertoire
from tests.support.planted import write_pitch
from tests.support.ragas import COMMON_PHRASE, SCALES, TYPICAL_PHRASES
from tests.support.repertoire import MOHANAM, overlapping
from tests.support.runs import kinds_of, write_times, written_since


def assert_only_typical_phrases(table, planted):
    """This function checks that each raga has its typical phrase, and none the common one."""
    overlaps = overlapping(table, planted, 0.6)
    assert set(zip(overlaps["raga"], overlaps["label"], strict=True)) == {
        (raga, raga) for raga in SCALES
    }
    assert "common" not in set(overlapping(table, planted, 0.3)["label"])


@pytest.mark.parametrize("lines", [None, "openings", "phrases"])
def test_a_phrase_of_one_raga_is_typical_and_one_of_all_is_not(
    raga_run, raga_phrases, worker_options, lines
):
    table = raga_run.typical(lines=lines, **worker_options)
    assert_only_typical_phrases(table, raga_phrases)
    for row in table.to_dict("records"):
        others = [row[f"presence_{raga}"] for raga in SCALES if raga != row["raga"]]
        assert row["score"] == pytest.approx(row[f"presence_{row['raga']}"] - max(others), abs=2e-3)
    svaras = raga_run.table("svaras")
    for row in table.itertuples():
        inside = svaras.query(
            "recording == @row.recording and @row.start <= start < end <= @row.end"
        )
        assert len(inside) > 2
        assert " ".join(inside["svara"]) in row.svaras
    shared = overlapping(
        raga_run.typical(lines=lines, unfiltered=True, **worker_options), raga_phrases, 0.6
    )
    assert set(shared[shared["label"] == "common"]["raga"]) == set(SCALES)


def test_a_row_says_what_decides_and_where_the_nearest_renditions_are(
    raga_run, raga_phrases, worker_options
):
    table = raga_run.typical(unfiltered=True, **worker_options)
    assert list(table["limit_cents"]) == pytest.approx(1.3 * table["own_cents"] + 10, abs=0.2)
    assert (table["rival_cents"] > table["limit_cents"])[table["typical"]].all()
    assert (table["searched"] == 1).all()
    planted = overlapping(table, raga_phrases)
    common = planted[planted["label"] == "common"]
    assert len(common) >= len(SCALES)
    assert (common["rival_cents"] < common["limit_cents"]).all()
    for side, rows in (("rival", common), ("own", planted)):
        nearest = rows.filter(regex=f"^{side}_").rename(columns=lambda name: name.split("_")[1])
        assert list(overlapping(nearest, raga_phrases, 0.6)["label"]) == list(rows["label"])
    numbers = {f"r{number}": raga for number, raga in enumerate(SCALES)}
    assert list(common["rival_recording"].str[:2].map(numbers)) == list(common["rival"])
    assert (common["rival"] != common["raga"]).all()
    sung = overlapping(planted[table.columns], raga_run.table("phrases"), 0.6)
    assert len(sung)
    assert list(sung["group"]) == list(sung["group_planted"])


def test_two_rounds_of_some_searches_find_what_all_of_them_do(
    raga_run, worker_options, monkeypatch, tmp_path, caplog
):
    everything = raga_run.typical(unfiltered=True, **worker_options)
    typical = raga_run.typical(**worker_options)
    run = open_run(shutil.copytree(raga_run.path, tmp_path / "run"))
    shutil.rmtree(run.path / "typical_presence")
    monkeypatch.setattr(plan, "PASSES", (1, len(everything) - 2))
    pandas.testing.assert_frame_equal(run.typical(**worker_options), typical)
    some = run.typical(unfiltered=True, scheduler="not an address")
    assert (some["searched"] < 1).any()
    assert some.filter(like="presence_").isna().any(axis=None)
    assert "likeliest" not in caplog.text
    monkeypatch.setattr(plan, "PASSES", (1, 1))
    assert (run.typical(**worker_options)["searched"] < 1).any()
    assert "sought only in the likeliest recordings" in caplog.text


def test_one_liners_that_share_nothing_give_an_empty_table(raga_run, worker_options, tmp_path):
    (tmp_path / "lines.csv").write_text("recording,start,end\nr00,0,1\nr01,0,1\n")
    table = raga_run.typical(lines=tmp_path / "lines.csv", **worker_options)
    assert table.empty
    assert table.dtypes.equals(raga_run.typical(**worker_options).dtypes)


def test_one_liners_come_from_a_file_or_from_sections(
    raga_run, raga_phrases, worker_options, tmp_path, run_small_job
):
    raga_phrases.to_csv(tmp_path / "lines.csv", index=False)
    from_file = raga_run.typical(lines=tmp_path / "lines.csv", **worker_options)
    assert_only_typical_phrases(from_file, raga_phrases)
    music = shutil.copytree(raga_run.path.parent / "music", tmp_path / "music")
    raga_phrases.assign(label="Pallavi").to_csv(music / "sections.csv", index=False)
    with_sections = run_small_job(music, tmp_path / "run", until="candidates")
    from_sections = with_sections.typical(**worker_options)
    assert from_sections.pop("group").isna().all()  # That run has no phrases.
    pandas.testing.assert_frame_equal(from_sections, from_file.drop(columns="group"))


def test_one_liners_come_from_clips(raga_run, worker_options, tmp_path):
    rows, rng = "id,pitch,tonic_hz,raga\n", np.random.default_rng(0)
    for number, (name, cents) in enumerate([TYPICAL_PHRASES["deskar"], COMMON_PHRASE] * 2):
        write_pitch(tmp_path / f"{number}.tsv", cents + rng.normal(0, 8, len(cents)), 200)
        rows += f"{name}{number},{number}.tsv,200,Deskar\n"
    (tmp_path / "manifest.csv").write_text(rows)
    table = raga_run.typical(clips=tmp_path, **worker_options)
    assert [(row.raga, row.recording[:-1]) for row in table.itertuples()] == [("deskar", "deskar")]
    assert table["svaras"].item().count(" ") > 4


def test_the_work_is_stored_and_only_what_is_damaged_is_redone(raga_run, worker_options):
    table, before = raga_run.typical(**worker_options), write_times(raga_run.path)
    assert raga_run.typical(scheduler="not an address").equals(table)
    for chunk in raga_run.path.glob("typical_motifs/*/c.0.0"):
        chunk.write_bytes(chunk.read_bytes()[::-1])
    assert raga_run.typical(**worker_options).equals(table)
    assert kinds_of(written_since(raga_run.path, before)) == {"typical_motifs"}
    assert raga_run.status()["complete"]


def test_what_is_missing_is_named(raga_run, reference_run, run_small_job, tmp_path, run_command):
    repertoire.write(tmp_path / "music", [("one", MOHANAM, [], {})])
    unlabelled = run_small_job(tmp_path / "music", tmp_path / "run", until="candidates")
    assert "has only the raga 'kalyani'" in run_command("raga", reference_run.path)[2]
    for command in (["typical"], ["evaluate", "raga"]):
        for run, message in (
            (unlabelled, "has no raga labels"),
            (reference_run, "has only the raga 'kalyani'"),
        ):
            status, out, errors = run_command(*command, run.path)
            assert (status, out, message in errors) == (2, "", True)
    with pytest.raises(InputError, match="has no raga labels"):  # before it looks for the clips
        unlabelled.typical(clips=tmp_path / "absent")
    with pytest.raises(InputError, match="no raga has two one-liners from sections"):
        raga_run.typical(lines="sections")
    with pytest.raises(SettingsError, match="unknown lines 'openigs'"):
        raga_run.typical(lines="openigs")
