"""These tests load job files."""

import pytest

from melodask.io.collection.source import load_job
from tests.io.samples import save_and_load


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_job_file_as_people_save_it(tmp_path, encoding):
    save_and_load(tmp_path / "Serrà 1", {"a.wav": "1"})
    text = "# Job\nSource: Serrà 1\n\nINPUT:\n\tUnit: Hz\n\tHop: 0,01\nTradition: Carnatic\n"
    (tmp_path / "job.YML").write_text(text, encoding, newline="\r")
    job = load_job(tmp_path / "job.YML", {})
    assert (len(job.recordings), job.settings.input.unit, job.settings.input.hop) == (1, "hz", 0.01)
