"""This test checks that a report is one file, which holds its sounds."""

import re

import melodask


def test_a_report_holds_its_sounds_and_no_path(concert_run, run_command, tmp_path):
    assert run_command("report", concert_run.path, "--top", 2, "--occurrences", 3)[0] == 0
    text = (concert_run.path / "report.html").read_text()
    expected = concert_run.table("groups")["occurrences"].head(2).clip(upper=3).sum()
    assert text.count('data-sound="data:audio/mpeg') == expected
    assert not re.search(r'(src|href)="(?!data:)|<img|' + re.escape(str(tmp_path)), text)
    other = melodask.write_report(
        concert_run.path, tmp_path / "r.html", raga="mohanam", synthesise=True
    )
    text = other.read_text()
    assert text.count("· synthesised") == text.count("data-sound=") > 0
    assert "third" not in re.sub(r'"data:[^"]*"', "", text)
    assert run_command("report", concert_run.path, "--raga", "todi")[0] == 2
