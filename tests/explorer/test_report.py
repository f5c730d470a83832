"""These tests check that a report is one file, which holds its sounds and replaces no other."""

import os
import re

import melodask
from tests.support.paths import FIXTURES


def test_a_report_holds_its_sounds_and_no_path(concert_run, run_command, tmp_path):
    assert (
        run_command("report", concert_run.path, "--top", 2, "--occurrences", 3, "--passages", 0)[0]
        == 0
    )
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


def test_a_report_shows_passages_where_the_run_has_them(sangatis_run, tmp_path):
    path = tmp_path / "report.html"
    text = melodask.write_report(
        sangatis_run.path, path, top=1, occurrences=2, passages=1
    ).read_text()
    assert (text.count('class="card rendition"'), text.count("data-sound=")) == (2, 4)
    assert not re.search(r'(src|href|data-sound)="(?!data:)|<i>', text)
    text = melodask.write_report(FIXTURES / "format-5/run", path, top=1).read_text()
    assert ("Phrases that recur" in text, "Passages that recur" in text) == (True, False)


def test_a_report_replaces_only_a_report_or_nothing(concert_run, run_command, tmp_path):
    def report(to):
        return run_command("report", concert_run.path, "--top=1", "--occurrences=1", "--to", to)

    path = tmp_path / "v1.2/report.html"
    assert report(f"{path.parent}/")[:2] == (0, f"Wrote {path}.\n")
    page = path.read_text()
    for earlier in (page[:-100], ""):
        path.write_text(earlier)
        assert (report(path.parent)[0], path.read_text()) == (0, page)
    assert report(os.devnull)[0] == 0
    for other in ("my thesis", "<!DOCTYPE html><title>Phrases in todi</title>by melodask"):
        path.write_text(other)
        status, _, errors = report(path)
        assert (status, path.read_text()) == (2, other)
        assert f"{path}: exists, and is not a report" in errors
