"""These tests check which groups a report has, and what it says of how they were made."""

import hashlib
import html
import re
from pathlib import Path

import pandas
import pytest
import yaml

import melodask
from melodask.explorer.provenance import CITATIONS
from tests.explorer.helpers import client_of
from tests.support.concert import MARKUP, planted_in
from tests.support.paths import CHECKOUT


@pytest.fixture(autouse=True)
def _no_encoding(monkeypatch):
    """This fixture saves the time of encoding sounds, which `test_report` covers."""
    monkeypatch.setattr("melodask.explorer.report.as_data_url", lambda _: "data:,")


def sections_of(page):
    """This function returns the text of each group's section, by id and in order."""
    return dict(re.findall(r'<section id="([gp][a-z2-7]{7})">(.*?)</section>', page, re.DOTALL))


def report(run, **options):
    """This function returns the text of a run's report."""
    return melodask.write_report(run.path, **options).read_text()


def test_chosen_groups_come_in_order_and_then_the_marked_ones(concert_run, run_command):
    first, second = concert_run.table("groups")["id"]
    third = concert_run.curation.save(planted_in(concert_run, "nyas")).id
    passage = concert_run.table("passage_groups")["id"][0]
    concert_run.curation.annotate(first, starred=True)
    concert_run.curation.annotate(second, name="ஸஹானா", add_tags=["Slow"])
    concert_run.curation.annotate(passage, add_tags=["line"])
    for options, expected in [
        ({"groups": [3, "passage 1", "ஸஹானா", third]}, [third, passage, second]),
        ({"groups": passage, "starred": True}, [passage, first]),
        ({"tags": ["line", "slow"]}, [second, passage]),
    ]:
        assert list(sections_of(report(concert_run, **options))) == expected
    arguments = ["--group", third, "--starred", "--tag=slow", "--occurrences=1"]
    assert run_command("report", concert_run.path, *arguments)[0] == 0
    written = (concert_run.path / "report.html").read_bytes()
    assert list(sections_of(written.decode())) == [third, first, second]
    sent = client_of(concert_run).get(f"/report?group={third}&starred=1&tag=slow&occurrences=1")
    assert sent.data == written
    assert sent.headers["Content-Disposition"] == "attachment; filename=run-report.html"


def test_a_report_follows_the_edits(concert_run, caplog):
    rows, curation = concert_run.table("phrases"), concert_run.curation
    own, hidden = rows[rows["group"] == 1], rows[rows["group"] == 2]["id"].iloc[0]
    words = {"name": f"n{MARKUP}", "note": f"o{MARKUP}", "svaras": "ga ma pa"}
    curation.annotate(1, add_tags=["<tag>"], **words)
    curation.reject(1, own[own["representative"]])
    curation.annotate(hidden, name="private", starred=True, hidden=True)
    page = report(concert_run, top=2, occurrences=99, passages=0)
    assert hidden not in page
    assert "<img" not in page
    section = sections_of(page)[own["id"].iloc[0]]
    assert all(f">{text}<" in html.unescape(section) for text in (*words.values(), "<tag>"))
    assert section.count("<article") == len(own) - 1
    assert f"{len(own) - 1} times in" in section
    assert "follow 3 edits" in page
    page = report(concert_run, groups=[hidden, 1], top=1)
    assert (len(sections_of(page)), "private" in page) == (1, False)
    assert f"{hidden} is left out, since it is hidden" in page
    assert f"{hidden} is left out" in caplog.text
    assert "top and passages are not used" in caplog.text


@pytest.mark.parametrize("limit", [{"raga": "MOHANAM"}, {"artist": "asha"}])
def test_a_report_counts_ranks_and_spells_within_its_limit(concert_run, limit, tmp_path):
    ((key, value),) = limit.items()
    concert_run.curation.merge(1, 2)  # This group is sung in both ragas.
    page, expected = report(concert_run, top=99, passages=99, occurrences=1, **limit), []
    for name in ("groups", "passage_groups"):
        concert_run.export(name, tmp_path / "within.csv", **{f"{key}s": [value]})
        expected.append(pandas.read_csv(tmp_path / "within.csv", keep_default_na=False))
    sections = sections_of(html.unescape(page))
    assert list(sections) == pandas.concat(expected)["id"].tolist()
    for group in pandas.concat(expected).itertuples():
        assert f"<bdi>{group.svaras}</bdi>" in sections[group.id]
        assert re.search(
            rf">{group.occurrences} times? in {group.recordings} r", sections[group.id]
        )
    whole = concert_run.table("groups").iloc[0]
    assert expected[0].set_index("id")["occurrences"][whole["id"]] < whole["occurrences"]
    assert re.search(rf"of {len(expected[0])} groups? that melodask found in\s+2 recordings", page)


def test_an_empty_or_unknown_choice_is_refused(concert_run):
    other = concert_run.table("phrases").query("recording == 'third'")["id"].iloc[0]
    client = client_of(concert_run)
    for query, reason in [
        ("starred=1", "no group is starred"),
        ("tag=slow", "no group has the tag 'slow'"),
        ("group=1&group=nothing", "has no group 'nothing'"),
        (f"group={other}&raga=mohanam", "is not sung within the limits"),
        ("raga=mohanam&artist=Bala", "no recording is within all the limits"),
        ("top=many", "top should be a whole number"),
    ]:
        reply = client.get(f"/report?{query}")
        assert (reply.status_code, reason in html.unescape(reply.text)) == (400, True), query


def test_a_report_states_its_version_settings_data_and_citation(concert_run, worker_options):
    melodask.correct_recording(concert_run, "third", leave_out=[(0, 0.5)])
    assert "no job has applied that" in report(concert_run, top=1, passages=0)
    melodask.retry_run(concert_run.path, **worker_options)
    page = html.unescape(report(concert_run, top=1, passages=0))
    assert "Corrected: leaving out 0 to 0.5 s" in page
    assert "no job has applied that" not in page
    assert f"written by melodask {melodask.__version__} (source " in page
    assert all(citation in page for citation in CITATIONS)
    assert re.search(
        r"differ from the tradition's defaults:.*seeds.pairs=8</code>.*<ul", page, re.S
    )
    stated = set(re.findall(r"<li><code>([\w.]+)=", page))
    assert stated == {key for key in concert_run.settings if not key.startswith("cluster.")}
    files = [Path(file) for file in concert_run.table("recordings").query("status == 'ok'")["file"]]
    digests = sorted(hashlib.sha256(file.read_bytes()).hexdigest() for file in files)
    together = hashlib.sha256("".join(f"{digest}\n" for digest in digests).encode()).hexdigest()
    assert all(text in page for text in (*digests, together, *(file.name for file in files)))
    assert f"could not mine <bdi>lost {MARKUP}" in page
    assert str(files[0].parent) not in page


def test_the_citations_are_those_of_the_citation_file():
    software = yaml.safe_load((CHECKOUT / "CITATION.cff").read_text("utf-8"))
    paper = software["references"][0]
    own = [software["authors"][0]["name"], *(software[k] for k in ("title", "version", "license"))]
    names = [f"{author['given-names']} {author['family-names']}" for author in paper["authors"]]
    assert all(part in CITATIONS[0] for part in own)
    assert all(part in CITATIONS[1] for part in (*names, paper["title"], str(paper["year"])))
