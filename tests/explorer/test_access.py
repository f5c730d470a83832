"""These tests check the explorer's token, and its pages under a proxy's prefix."""

import re
import socket
from urllib.parse import urlsplit

import pytest

import melodask
from melodask.explorer import server
from melodask.explorer.access import Access
from melodask.explorer.app import make_app
from melodask.explorer.views.typical import TypicalProcess
from tests.explorer.test_app import MENU

TOKEN, PREFIX = "secret", "/node/n1/8765"
SIGNED = {"Authorization": f"token {TOKEN}"}


def client_with(run, prefix=""):
    return make_app(run, TypicalProcess(run.path), Access(TOKEN, prefix)).test_client()


def test_no_route_answers_without_the_token(concert_run):
    client, headers = client_with(concert_run), {"Origin": "http://localhost"}
    for rule in client.application.url_map.iter_rules():
        path = re.sub(r"<any\((\w+)[^>]*>", r"\1", rule.rule)
        for method in rule.methods:
            for query in ("", "?token=", "?token=wrong", "?token=ர"):
                reply = client.open(
                    re.sub("<.*?>", "1", path) + query, method=method, headers=headers
                )
                assert (reply.status_code, "Set-Cookie" in reply.headers) == (403, False), path


def test_the_token_is_given_once_and_is_in_no_page(concert_run):
    client = client_with(concert_run)
    first = client.get(f"/group/1?token={TOKEN}", headers={"Host": "localhost"})
    assert (first.status_code, TOKEN in first.text) == (200, False)
    assert {"HttpOnly", "SameSite=Lax"} <= set(first.headers["Set-Cookie"].split("; "))
    assert client.get("/overview").status_code == 200


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "https://portal", "Host": "portal"}, 303),
        ({"Origin": "https://portal", "Host": "n1:8765", "X-Forwarded-Host": "portal"}, 303),
        ({"Origin": "https://portal", "Host": "n1:8765", "Sec-Fetch-Site": "same-origin"}, 303),
        ({"Origin": "https://other", "Host": "portal", "Sec-Fetch-Site": "same-site"}, 403),
        ({"Host": "portal"}, 403),
    ],
)
def test_only_its_own_pages_write_through_a_proxy(concert_run, headers, status):
    client, form = client_with(concert_run, PREFIX), {"pairs": 2, "after": 0}
    reply = client.post(f"{PREFIX}/rate/sample", data=form, headers=headers | SIGNED)
    assert (reply.status_code, reply.location) == (
        status,
        f"{PREFIX}/rate" if status == 303 else None,
    )


@pytest.mark.parametrize("way", ["kept", "stripped", "header"])
def test_every_address_in_a_page_has_the_prefix_once(concert_run, way):
    client = client_with(concert_run, "" if way == "header" else PREFIX)
    headers = SIGNED | ({"X-Forwarded-Prefix": PREFIX} if way == "header" else {})
    for path in (*MENU, "/group/1", "/recording?id=heard", "/edits", "/compare", "/sharing"):
        page = client.get(PREFIX * (way == "kept") + path, headers=headers)
        values = re.findall(r'\s(?!value)[\w-]+="(/[^"]*)', page.text)
        assert (page.status_code, len(values) > 9) == (200, True)
        assert [v for v in values if not v.startswith(f"{PREFIX}/") or v.count(PREFIX) > 1] == []


def test_a_proxys_header_cannot_add_markup_or_lead_elsewhere(concert_run):
    for prefix in ('/"><b>x', "//elsewhere", "https://elsewhere/a", "/../a"):
        page = client_with(concert_run).get("/", headers=SIGNED | {"X-Forwarded-Prefix": prefix})
        assert not re.search(r'"><b>x|="(//|https:|/\.\.)', page.text)


@pytest.mark.parametrize(
    ("options", "pattern"),
    [
        ({}, r"http://127\.0\.0\.1:\d+/"),
        ({"token": True}, r"http://127\.0\.0\.1:\d+/\?token=\w{48}"),
        ({"prefix": "user/a b/proxy/{port}/"}, r"/user/a%20b/proxy/[1-9]\d+/\?token=\w{48}"),
        (
            {"prefix": "https://portal/node/{host}"},
            rf"https://portal/node/{socket.gethostname()}/\?token=\w+",
        ),
    ],
)
def test_the_printed_address(reference_run, options, pattern):
    with server.serving(reference_run.path, 0, **options) as address:
        assert re.fullmatch(pattern, address)


def test_any_other_host_gets_a_token(reference_run, monkeypatch):
    monkeypatch.setattr(server, "_LOOPBACK", ())  # So the test need not listen on the network.
    with server.serving(reference_run.path, 0) as address:
        assert urlsplit(address).query.startswith("token=")


@pytest.mark.parametrize("options", [{"host": ""}, {"prefix": "/a/{user}"}, {"prefix": "/a?b"}])
def test_a_wrong_host_or_prefix_is_named(reference_run, options):
    with pytest.raises(melodask.SettingsError, match=next(iter(options))):
        melodask.explore(reference_run.path, port=0, **options)
