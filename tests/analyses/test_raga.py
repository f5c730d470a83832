"""This test predicts the ragas of unlabelled recordings, on ragas with planted phrases."""

from tests.support.processes import read_printed_csv
from tests.support.ragas import SCALES
from tests.support.repertoire import overlapping


def test_unlabelled_recordings_get_a_raga_and_its_phrases(
    raga_run, raga_phrases, run_command, scheduler
):
    status, out, _ = run_command("raga", raga_run.path, "--format", "csv", "--scheduler", scheduler)
    table = read_printed_csv(out)
    assert status == 0
    assert list(table["recording"]) == ["r03", "r13", "r23"]
    assert list(table["predicted"]) == ["Bhūpāli", "deskar", "'=hindolam"]
    assert table["confidence"].between(0.5, 1).all()
    spans = table["phrases"].str.extract(r"^(?P<start>[\d.]+)-(?P<end>[\d.]+) s").astype(float)
    assert list(overlapping(spans.join(table["recording"]), raga_phrases)["label"]) == list(SCALES)
    assert "r13 sounds like deskar at:\n  " in run_command("raga", raga_run.path)[1]
