"""These tests run jobs on pitch files whose tonic is missing, or wrong."""

import re
import shutil

import numpy as np
import pytest

import melodask
from melodask.store.ledger import read_ledger, write_ledger
from melodask.store.schema import CANDIDATES
from melodask.store.units import Result, UnitStore
from tests.support.alapanas import MALKAUNS, alapana, write_alapana
from tests.support.runs import kinds_of, recordings_by_id, write_times, written_since

FAULTS = {
    100: "a semitone too high",
    -100: "a semitone too low",
    500: "a fourth too high",
    -500: "a fourth too low",
    700: "a fifth too high",
    -700: "a fifth too low",
}


def write_manifest(folder, rows):
    """This function lists each id's pitch file, with its tonic and its raga."""
    lines = (f"{name},{name}.tsv,{tonic_hz},{raga}" for name, (tonic_hz, raga) in rows.items())
    (folder / "manifest.csv").write_text("\n".join(["id,pitch,tonic_hz,raga", *lines]))
    return folder / "manifest.csv"


def likely_hertz(warning):
    """This function returns the tonic that a warning suggests."""
    return float(re.search(r"likely tonic is ([\d.]+) Hz", warning)[1])


def forget_the_check(root):
    """This function leaves a run as the releases that did not check tonics wrote it."""
    store, ledger = UnitStore(root), read_ledger(root)
    for name in store.names(CANDIDATES):
        record, columns = store.require(name), store.read(name)
        shutil.rmtree(root / name.replace("-", "/"))
        facts = {key: value for key, value in record.facts.items() if key != "profile"}
        store.write(CANDIDATES, record.inputs, Result(columns, facts))
    for entry in ledger.recordings:
        entry.tonic_warning = None
    write_ledger(root, ledger)


def test_a_missing_tonic_is_estimated_and_marked(tmp_path, run_small_job, caplog):
    for tonic_hz in (125, 160, 215):
        write_alapana(tmp_path / f"{tonic_hz}.tsv", tonic_hz)
    rows = recordings_by_id(run_small_job(tmp_path, tmp_path / "run", until="candidates"))
    np.testing.assert_allclose(rows["tonic_hz"], rows.index.astype(int), rtol=0.005)
    assert set(rows["tonic_source"]) == {"estimated"}
    assert "recordings with no tonic: 3" in caplog.text


@pytest.mark.parametrize(("given", "fault"), [(75, "low"), (150, None), (300, "high")])
def test_a_tonic_in_the_wrong_octave_is_kept_unless_asked(
    tmp_path, run_small_job, caplog, given, fault
):
    write_alapana(tmp_path / "a.tsv", 150)
    (tmp_path / "a.tonic").write_text(str(given))
    row = recordings_by_id(run_small_job(tmp_path, tmp_path / "run", until="candidates")).loc["a"]
    assert (row.tonic_hz, row.tonic_source) == (given, "given")
    assert re.findall(r"a\.tsv: .* looks an octave (\w+)", caplog.text) == [fault] * bool(fault)
    run = run_small_job(
        tmp_path, tmp_path / "run", {"tonic.correct_octave": True}, until="candidates"
    )
    row = recordings_by_id(run).loc["a"]
    assert (row.tonic_hz, row.tonic_source) == (150, "corrected" if fault else "given")


def test_a_wrong_tonic_is_kept_and_gets_one_warning(tmp_path, run_small_job, caplog):
    given = {f"off{cents}": round(150 * 2 ** (cents / 1200), 1) for cents in (0, *FAULTS)}
    for seed, name in enumerate(given):
        write_alapana(tmp_path / f"{name}.tsv", 150, alapana(seconds=90, seed=seed))
    source = write_manifest(tmp_path, {name: (hz, "sankarabharanam") for name, hz in given.items()})
    run = run_small_job(source, tmp_path / "run", until="candidates")
    rows = recordings_by_id(run).fillna({"warnings": ""})
    assert rows["tonic_hz"].to_dict() == given
    assert rows.loc["off0", "warnings"] == ""
    for cents, fault in FAULTS.items():
        warning = rows.loc[f"off{cents}", "warnings"]
        assert re.findall(r"looks (.*?) for its raga", warning) == [fault]
        assert likely_hertz(warning) == pytest.approx(150, abs=1)
        assert warning.count("its tonic") == 1
        assert warning.partition(";")[0] in caplog.text
    assert run.status()["stages"]["candidates"] == {"done": 7, "failed": 0, "pending": 0}


@pytest.fixture
def high_source(tmp_path):
    """This fixture is a melody low in its range, so that a tonic on its Pa looks an octave high."""
    write_alapana(tmp_path / "a.tsv", 150, alapana((-500, -300, -100, 0, 200, 400, 500, 700), 90))
    return write_manifest(tmp_path, {"a": (225, "sankarabharanam")})


def test_moving_a_wrong_tonic_by_an_octave_does_not_hide_it(high_source, tmp_path, run_small_job):
    settings = {"tonic.correct_octave": True}
    run = run_small_job(high_source, tmp_path / "run", settings, until="candidates")
    warning = recordings_by_id(run).loc["a", "warnings"]
    assert "225 Hz, which tonic.correct_octave moved to 112.5 Hz, looks a fifth too high" in warning
    assert likely_hertz(warning) == pytest.approx(150, abs=1)


def test_an_earlier_run_gains_the_check_with_no_workers(high_source, tmp_path, run_small_job):
    root = run_small_job(high_source, tmp_path / "run").path
    forget_the_check(root)
    before, run = write_times(root), melodask.open_run(root)
    assert run.status()["complete"]
    assert "looks an octave high" in recordings_by_id(run).loc["a", "warnings"]
    for _ in ("making the profile", "reading it"):
        run = run_small_job(high_source, root, scheduler="not an address")
        warning = recordings_by_id(run).loc["a", "warnings"]
        assert "octave" not in warning
        assert likely_hertz(warning) == pytest.approx(150, abs=1)
        assert run.status()["complete"]
        assert not written_since(root, before)


def test_cents_from_a_wrong_tonic_get_a_warning(tmp_path, run_small_job):
    for seed, (name, shift) in enumerate({"right": 0, "wrong": 700, "named": 700}.items()):
        cents = alapana(seconds=90, seed=seed) - shift
        np.savetxt(tmp_path / f"{name}.tsv", np.column_stack([np.arange(len(cents)) / 100, cents]))
    tonics = {"right": "", "wrong": "", "named": 225}
    source = write_manifest(
        tmp_path, {name: (hz, "sankarabharanam") for name, hz in tonics.items()}
    )
    run = run_small_job(source, tmp_path / "run", {"input.unit": "cents"}, until="candidates")
    warnings = recordings_by_id(run)["warnings"].fillna("")
    assert warnings["right"] == ""
    assert re.search(
        r"tonic that looks a fifth too high.* at -(70|69)\d cents, ", warnings["wrong"]
    )
    assert re.search(r" cents \(1(49|50)\.\d Hz\)", warnings["named"])


def test_a_raga_redoes_only_the_estimates_that_it_changes(tmp_path, run_small_job):
    def run_with(**ragas):
        rows = {name: (150 if name == "given" else "", raga) for name, raga in ragas.items()}
        before = write_times(tmp_path / "run")
        run = run_small_job(write_manifest(tmp_path, rows), tmp_path / "run", until="seeds")
        assert run.status()["stages"]["candidates"] == {"done": 3, "failed": 0, "pending": 0}
        return recordings_by_id(run), written_since(tmp_path / "run", before)

    write_alapana(tmp_path / "given.tsv", 150, alapana(seed=1))
    write_alapana(tmp_path / "easy.tsv", 150)
    write_alapana(tmp_path / "hard.tsv", 150, alapana(MALKAUNS, 60, swing_cents=3))
    rows, _ = run_with(given="", easy="", hard="")
    assert rows.loc["hard", "tonic_hz"] != pytest.approx(150, abs=5)
    rows, written = run_with(given="todi", easy="sankarabharanam", hard="malkauns")
    np.testing.assert_allclose(rows["tonic_hz"], 150, atol=1)
    assert tuple(rows.loc["hard", ["tonic_source", "status"]]) == ("estimated", "ok")
    assert (len(written), kinds_of(written)) == (2, {"candidates", "seeds"})
    assert not run_with(given="", easy="", hard="hindolam")[1]
