"""These tests send the forms that edit groups, as a page that is old or wrong would."""

import io
import json

from markupsafe import escape

from tests.support.concert import MARKUP
from tests.support.curation import edit_in_every_way, id_of, row_of, stretches_of

OWN_PAGE = {"headers": {"Origin": "http://localhost"}}


def test_pages_follow_edits_that_another_process_makes(client, concert_run):
    assert "ஏணி" not in client.get("/").text
    ids = edit_in_every_way(concert_run)
    for path in (
        "/",
        "/edits",
        f"/group/{ids['ஏணி']}",
        "/?tag=RARE",
        "/?words=two",
        "/?show=starred",
    ):
        page = client.get(path).text
        assert "ஏணி" in page
        assert MARKUP not in page
        assert ("parted" in page) == (path in ("/", "/edits"))
    assert "1 group" in client.get("/?show=hidden").text
    assert "ஏணி" in client.get("/?svaras=srg").text


def test_the_number_and_the_id_of_a_merged_group_lead_to_its_music(client, concert_run):
    first, second = concert_run.table("groups")["id"][:2]
    concert_run.curation.merge(first, second)
    for key in (1, 2, first, second):
        assert f"<code>{first}</code>" in client.get(f"/group/{key}").text
    assert client.get("/group/gaaaaaaa").status_code == 404


def test_an_old_form_undoes_no_later_edit(client, concert_run):
    group_id = concert_run.curation.annotate(1, name="later", add_tags="new").id
    form = {"action": "describe", "name": "", "earlier_name": "", "note": "n", "tags": "typed"}
    answer = client.post(f"/edits/group/{group_id}?artist=Asha", data=form, **OWN_PAGE)
    assert answer.location == f"/group/{group_id}?artist=Asha"
    described = row_of(concert_run, group_id)[["name", "note", "tags"]].tolist()
    assert described == ["later", "n", "new, typed"]


def test_a_refused_form_keeps_what_was_typed(client, concert_run):
    stairs = id_of(concert_run, "stairs")
    stretch = json.dumps(stretches_of(concert_run, stairs)[0])
    for path, form, expected in (
        (f"group/{stairs}", {"action": "describe", "note": MARKUP, "svaras": "xyz"}, MARKUP),
        (f"group/{stairs}", {"action": "reject"}, "tick one or more"),
        (f"group/{stairs}", {"action": "reject", "stretch": "{"}, "cannot be read"),
        (f"group/{stairs}", {"action": "merge", "other": "99"}, "has no group"),
        (
            f"group/{stairs}",
            {"action": "move", "stretch": stretch, "start": "x", "end": ""},
            "time",
        ),
        (f"group/{stairs}", {}, "names no change"),
        ("results", {"action": "add", "name": "nobody", "stretch": stretch}, stretch),
        ("undo", {"step": "7"}, "no step 7"),
        ("import", {"file": (io.BytesIO(b"[]"), "theirs.json")}, "theirs.json: is not a file of"),
    ):
        answer = client.post(f"/edits/{path}", data=form, **OWN_PAGE)
        assert answer.status_code == 400
        assert escape(expected) in answer.text
    assert client.post(f"/edits/group/{stairs}", data={"action": "hide"}).status_code == 403
    assert concert_run.table("edits").empty


def test_a_form_leads_only_to_the_explorers_own_pages(client, concert_run):
    form = {"action": "star", "from": "//127.0.0.1:9/"}
    answer = client.post(f"/edits/group/{id_of(concert_run, 'stairs')}", data=form, **OWN_PAGE)
    assert answer.location == "/edits"
