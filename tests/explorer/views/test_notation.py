"""These tests check the search by notation, and the spellings and letters on the other pages."""

import html
import re

import pandas
import pytest

import melodask
from melodask.explorer.cards import address
from melodask.results.reader import RunReader
from melodask.results.tables.selection import Selection, read_selected
from tests.explorer.helpers import client_of
from tests.support.concert import MARKUP
from tests.support.written import PHRASE, found_in


@pytest.fixture(scope="module")
def text_of(written_run):
    """This fixture returns the text of a page of `written_run`, which must be there."""
    client = client_of(written_run)

    def get(path, **fields):
        reply = client.get(address(path, **fields))
        assert reply.status_code == 200
        assert "<img src=x" not in reply.text
        return html.unescape(reply.text)

    return get


def headings_in(text):
    """This function returns the words of a page's headings."""
    headings = re.findall("<h[12]>(.*?)</h[12]>", text, re.DOTALL)
    return [" ".join(re.sub("<[^>]*>", "", heading).split()) for heading in headings]


def cards_in(text):
    """This function returns the stretch, the spelling and the grid's letters of each card."""
    rows = [
        (
            *re.search(r'data-sound="/sound\?id=(\w+)&start=([\d.]+)&end=([\d.]+)', card).groups(),
            re.search(r'class="spelling"[^>]*>([^<]*)', card)[1],
            set(re.findall(r"""<text class="pitch"[^>]*>([^<.']*)""", card)),
        )
        for card in text.split("<article")[1:]
    ]
    table = pandas.DataFrame(rows, columns=["recording", "start", "end", "svaras", "letters"])
    return table.astype({"start": float, "end": float})


def test_the_page_gives_what_find_gives_and_says_how(written_run, text_of):
    page = text_of("/notation", svaras="\xa0".join(PHRASE), artist="k")
    expected = written_run.find(melodask.Query(svaras=PHRASE), artists=["k"], top=12)
    columns = ["recording", "start", "end", "svaras"]
    assert cards_in(page)[columns].values.tolist() == expected[columns].values.tolist()
    assert len(found_in(written_run, cards_in(page).head(5))) == 5
    assert "G1 M1 D1 N1 S N1 P M1 G1 R1 in Kanakangi" in page
    assert "Mohanam lacks M and N" in text_of("/notation", svaras=PHRASE, raga="mohanam")


@pytest.mark.parametrize("path", ["/", "/notation"])
def test_any_text_gets_a_page(text_of, path):
    assert 'problem">' not in text_of(path, svaras="\xa0\u200b")
    assert 'problem">' not in text_of(path, svaras="G\xa0M")
    for wrong in (MARKUP, "(", "\0", "S'."):
        assert "is not a svara" in text_of(path, svaras=wrong)
    assert "too long" in text_of(path, svaras="s" * 9999)


def test_each_occurrence_has_its_own_spelling_and_letters(written_run, text_of):
    phrases = written_run.table("phrases")
    cards = pandas.concat(
        cards_in(text_of(f"/group/{group}")) for group in phrases["group"].unique()
    )
    assert cards.merge(phrases, on=["recording", "start", "end", "svaras"]).shape[0] >= len(cards)
    letters = cards.groupby("recording")["letters"].agg(lambda sets: set().union(*sets))
    assert {"G1", "N1"} & letters["kanakangi"]
    assert letters["kanakangi"] <= {"S", "R1", "G1", "M1", "P", "D1", "N1"}
    assert letters["yaman"] <= set("SRGmMPDN")
    assert "M2" in letters["kalyani"]


def test_a_group_is_spelt_and_filtered_in_the_raga_in_view(written_run, text_of, tmp_path):
    phrases, reader = written_run.table("phrases"), RunReader.open(written_run.path)
    shared = set.intersection(
        *(set(phrases["group"][phrases["recording"] == name]) for name in ("yaman", "kalyani"))
    )
    group = min(shared)
    spellings = {
        raga: read_selected(reader, "groups", Selection(ragas=raga, groups=group)).to_pandas()[
            "svaras"
        ][0]
        for raga in ("yaman", "kalyani")
    }
    assert spellings["yaman"] != spellings["kalyani"]
    for raga, spelling in spellings.items():
        heading = f"{group} {spelling}"
        assert headings_in(text_of(f"/group/{group}", raga=raga))[0] == f"Group {heading}"
        assert heading in headings_in(text_of("/", recording=raga, svaras=spelling))
        report = melodask.write_report(written_run.path, tmp_path, raga=raga, occurrences=1)
        headings = headings_in(html.unescape(report.read_text("utf-8")))
        assert any(re.match(rf"{heading} \d+ times", each) for each in headings)


def test_letters_in_one_case_find_a_hindustani_group(text_of):
    for typed in ("gmdnsnpmg", "GMDNSNPMG", "gmDnSnPmg"):
        assert len(cards_in(text_of("/", raga="bhimpalasi", svaras=typed)))
    assert not len(cards_in(text_of("/", raga="bhimpalasi", svaras="nPmG")))


def test_a_time_line_has_its_recordings_letters(written_run):
    client = client_of(written_run)
    for name, letters in (("kanakangi", "S R1 G1 M1 P D1 N1"), ("bhimpalasi", "S R g m P D n")):
        timeline = client.get(f"/recording/timeline?id={name}").json
        assert {timeline["names"][step] for step in timeline["scale"]} >= set(letters.split())
        assert {svara.rstrip("'.") for *_, svara in timeline["nyas"]} <= set(letters.split())
