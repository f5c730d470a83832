"""These tests check the explorer's links, errors and guards, without a browser."""

import html
import re
import shutil

import pytest

import melodask
from melodask.store.schema import FORMAT_VERSION
from tests.explorer.helpers import client_of
from tests.support.concert import MARKUP
from tests.support.paths import FIXTURES

SAME_ORIGIN = {"Origin": "http://localhost"}
MENU = [
    "/",
    "/passages",
    "/notation?svaras=srg",
    "/recordings",
    "/seeds",
    "/typical",
    "/rate",
    "/overview",
]


@pytest.fixture(scope="module")
def reading_client(_concert_folder):
    """This fixture is a client for requests that change nothing, so it needs no copy of the run."""
    return client_of(melodask.open_run(_concert_folder / "run"))


def crawl(client):
    """This function follows three addresses of each kind from the menu, and returns the pages."""
    waiting, seen, texts = list(MENU), {}, []
    while waiting:
        link = waiting.pop(0)
        kind = seen.setdefault(re.sub(r"\d+|=[^&]*", "", link), set())
        if link not in kind and len(kind) < 3:
            kind.add(link)
            reply = client.get(link, follow_redirects=True)
            assert reply.status_code == 200, (link, reply.text)
            if reply.mimetype == "text/html":
                texts.append(reply.text)
                links = re.findall(r'(?:href|src|data-sound)="([^"#]+)"', reply.text)
                is_report = link.startswith("/report")  # It is one file, to be sent on.
                assert all(each.startswith("data:" if is_report else "/") for each in links)
                waiting += [] if is_report else map(html.unescape, links)
            reply.close()
    return texts


def test_every_link_leads_somewhere_and_names_stay_text(concert_run, scheduler):
    concert_run.typical(scheduler=scheduler, progress=False)
    everything = "".join(crawl(client_of(concert_run)))
    assert "<img src=x" not in everything
    assert MARKUP in html.unescape(everything)
    assert "Typical motifs of" in everything


@pytest.mark.parametrize("fields", ["artist=Bala&raga=mohanam", "artist=Bala&recording=heard"])
def test_a_filter_that_leaves_nothing_gets_a_page(reading_client, fields):
    paths = ["/?", "/passages?", "/group/1?", "/passage/1?", "/compare?", "/compare?group=1&"]
    for path in (*paths, "/sharing?", "/recordings?", "/seeds?", "/notation?svaras=srg&"):
        assert reading_client.get(path + fields).status_code == 200, path
    files = ["/compare.csv?", "/compare/contours.svg?group=1&", "/sharing.csv?"]
    for path in (*files, "/sharing.graphml?", "/sharing/map.svg?"):
        assert reading_client.get(path + fields).status_code < 500, path


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_run_of_each_format_can_be_explored(version, tmp_path):
    shutil.copytree(FIXTURES / f"format-{version}/run", tmp_path / "run")
    before = sorted(tmp_path.rglob("*"))
    assert any(
        "Its partner" in text for text in crawl(client_of(melodask.open_run(tmp_path / "run")))
    )
    assert sorted(tmp_path.rglob("*")) == before


def test_a_run_shows_what_it_has_and_more_when_its_job_goes_on(finished_copy, run_small_job):
    run = run_small_job(finished_copy / "music", finished_copy / "new", until="candidates")
    client = client_of(run)
    crawl(client)
    assert "needs the seeds stage" in client.get("/seeds").text
    assert "needs two ragas" in client.get("/typical").text
    assert client.get("/recording/timeline?id=r0").json["phrases"] == []
    run_small_job(finished_copy / "music", run.path, until="search")
    assert "before refinement" in client.get("/seed/1").text
    assert client.post("/rate/sample", data={"pairs": 3}, headers=SAME_ORIGIN).status_code == 409


@pytest.mark.parametrize(
    "link",
    [
        "/static/../../../../etc/passwd",
        "/static/..%2fapp.py",
        "/plan/zarr.json",
        "/ratings.sqlite",
        "/sound?id=/etc/passwd&start=0&end=1",
        "/sound?id=heard&start=0&end=1e9",
        "/sound?id=heard&start=nan&end=1",
        "/sound?id=heard",
        "/recording?id=<script>",
        "/group/0",
        "/group/99999999999999999999",
        "/seed/0",
        "/seed/1?cost=<b>",
        "/rate/sound/0?sample=99999999999999999999&key=x",
        "/rate/sound/2",
    ],
)
def test_a_wrong_address_gets_a_message(reading_client, link):
    reply = reading_client.get(link)
    assert reply.status_code in (400, 404)
    assert "Nothing to show" in reply.text
    assert "<script>" not in reply.text


@pytest.mark.parametrize(
    "headers",
    [
        {},
        {"Origin": "null"},
        {"Origin": "http://["},
        {"Origin": "https://other.example"},
        {"Origin": "http://localhost:81"},
        {"Origin": "http://localhost.other.example"},
        {"Origin": "http://other.example", "Host": "other.example"},
    ],
)
def test_no_other_site_can_write(concert_run, client, headers):
    for link in ("/rate/sample", "/rate", "/typical"):
        assert client.post(link, data={"pairs": 3}, headers=headers).status_code == 403
    assert concert_run.table("ratings").empty
    assert client.post("/rate/sample", data={"pairs": 3}, headers=SAME_ORIGIN).status_code == 303
    assert len(concert_run.table("ratings"))


def test_no_other_site_can_read(client):
    assert client.get("/", headers={"Host": "other.example:8765"}).status_code == 403
    assert client.get("/", headers={"Host": "127.0.0.1:9000"}).status_code == 200  # a tunnel
    for kind, status in (("audio", 403), ("iframe", 403), ("document", 200)):
        headers = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": kind}
        assert client.get("/sound?id=heard&start=1&end=2", headers=headers).status_code == status
