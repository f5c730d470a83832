"""These tests run jobs on pitch files whose tonic is missing, or in the wrong octave."""

import re

import numpy as np
import pytest

from tests.support.runs import recordings_by_id


def write_alapana(path, tonic_hz):
    """This function writes a pitch file in which Sa and Pa are held, and other svaras oscillate."""
    rng = np.random.default_rng(0)
    svaras = rng.choice([-100, 0, 200, 400, 500, 700, 900, 1200], 80).repeat(50)
    cents = svaras + np.where(svaras % 1200 % 700, 70, 3) * np.sin(np.arange(4000) / 4)
    np.savetxt(path, np.column_stack([np.arange(4000) / 100, tonic_hz * 2 ** (cents / 1200)]))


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
