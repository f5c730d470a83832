"""These tests check the forms that correct a recording, without a browser."""

import html

import melodask
from tests.explorer.helpers import client_of

SAME_ORIGIN = {"Origin": "http://localhost"}


def test_a_fault_or_a_doubt_is_shown_beside_the_form(finished_copy):
    run = melodask.open_run(finished_copy / "run")
    client = client_of(run)

    def post(**fields):
        return client.post("/corrections", data={"id": "r0"} | fields, headers=SAME_ORIGIN)

    reply = post(tonic="<low>", raga="Todi")
    assert reply.status_code == 400
    assert "the tonic '<low>' is not" in html.unescape(reply.text)
    assert "<low>" not in reply.text
    assert 'value="Todi"' in reply.text
    assert [post(**fields).status_code for fields in ({}, {"id": "x", "raga": "y"})] == [400, 400]
    assert client.post("/corrections", data={"id": "r0", "raga": "Todi"}).status_code == 403
    assert melodask.correct_recording(run).empty
    assert "It is saved, but note" in post(raga="<i>unheard of").text
    assert [post(end="0:03").status_code for _ in range(2)] == [303, 303]
    assert list(melodask.correct_recording(run)["end"].dropna()) == [3]
    assert ">as the warning says<" in client.get("/recording?id=r3").text
    listing = client.get("/corrections").text
    assert "Raga &lt;i&gt;unheard of" in listing
    assert f"melodask retry {run.path}" in client.get("/seeds").text
    assert "melodask retry" not in client.get("/rate").text
