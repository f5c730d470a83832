"""The explorer's server, without a browser."""

import html
import re
import shutil
import signal
import socket
import subprocess
import urllib.request

import psutil
import pytest

import melodask
from melodask.explorer.app import make_app
from melodask.explorer.cards import address
from melodask.explorer.views.typical import TypicalProcess
from melodask.store.schema import FORMAT_VERSION
from tests.support.concert import MARKUP, ODD_ID, planted_in
from tests.support.paths import FIXTURES
from tests.support.processes import MELODASK, running_process

SAME_ORIGIN = {"Origin": "http://localhost"}
MENU = ["/", "/recordings", "/seeds", "/typical", "/rate", "/overview"]


def client_of(run):
    """This function returns a test client of a run's explorer, which needs no server."""
    app = make_app(run, TypicalProcess(run.path))
    app.testing = True
    return app.test_client()


@pytest.fixture
def client(concert_run):
    """This fixture is a test client of the explorer of `concert_run`."""
    return client_of(concert_run)


def groups_on(page):
    return [int(number) for number in re.findall(r'<h2><a href="/group/(\d+)', page.text)]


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
                assert all(target.startswith("/") for target in links)
                waiting += map(html.unescape, links)
            reply.close()
    return texts


def test_every_link_leads_somewhere_and_names_stay_text(concert_run, scheduler):
    concert_run.typical(scheduler=scheduler, progress=False)
    everything = "".join(crawl(client_of(concert_run)))
    assert "<img src=x" not in everything
    assert MARKUP in html.unescape(everything)
    assert "Typical motifs of" in everything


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


def test_filters_keep_exactly_the_groups_that_are_sung_there(concert_run, client):
    phrases = concert_run.table("phrases")
    for wanted, recordings in (
        ({"raga": "MOHANAM"}, ["heard", ODD_ID]),
        ({"artist": "Bala"}, ["fourth"]),
        ({"recording": ODD_ID}, [ODD_ID]),
        ({"raga": MARKUP, "artist": "Asha"}, ["third"]),
        ({"raga": "mohanam", "artist": "Bala"}, []),
    ):
        expected = sorted(set(phrases["group"][phrases["recording"].isin(recordings)]))
        assert groups_on(client.get(address("/", **wanted))) == expected[:12]
    (stairs,) = groups_on(client.get(address("/", svaras="srgpd s'")))
    assert concert_run.table("groups")["occurrences"][stairs - 1] == 6
    assert client.get(address(f"/group/{stairs}", artist="Asha")).text.count('class="play"') == 3
    assert "is not a svara" in client.get("/?svaras=(").text
    assert "unknown raga" in client.get("/?raga=todi").text


def test_the_time_line_has_phrases_nyas_and_solos(concert_run, client):
    timeline = client.get("/recording/timeline?id=heard").json
    phrases = concert_run.table("phrases").query("recording == 'heard'").sort_values("start")
    assert [row[:3] for row in timeline["phrases"]] == phrases[
        ["start", "end", "group"]
    ].values.tolist()
    assert timeline["solos"] == [[0.5, 1.5]]
    held = planted_in(concert_run, "nyas").iloc[0]
    assert any(abs(start - held.start) < 0.1 and name == "P" for start, _, name in timeline["nyas"])


@pytest.mark.parametrize("cost", ["squared", "steep", "search"])
def test_a_seeds_matches_are_ranked_by_the_cost_asked_for(concert_run, client, cost):
    matches = concert_run.table("matches")
    for seed in (1, 20, matches["seed"].max()):
        seed_matches = matches[matches["seed"] == seed]
        seed_matches = seed_matches.sort_values(
            "distance" if cost == "search" else f"refined_{cost}", kind="stable"
        )
        starts = re.findall(
            r'data-sound="[^"]*start=([\d.]+)', client.get(f"/seed/{seed}?cost={cost}").text
        )
        assert list(map(float, starts[2:])) == seed_matches["start"].tolist()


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
def test_a_wrong_address_gets_a_message(client, link):
    reply = client.get(link)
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


def test_each_rater_gets_every_pair_once_blind_and_in_an_order_of_their_own(concert_run, client):
    drawn = concert_run.draw_sample(pairs=3, top=3)
    count = len(drawn.drop_duplicates(["seed_recording", "seed_start", "recording", "start"]))
    orders = []
    for rater in ("Asha", "Bala", "ASHA"):
        pages = [client.get(address("/rate", rater=rater, pair=k + 1)).text for k in range(count)]
        orders.append([re.search(r'name="key" value="(\w+)"', page)[1] for page in pages])
        assert not re.search(
            r"heard\"|id=heard|third|fourth|S[123]|absolute|hanam", pages[0].replace("unheard", "")
        )
    assert orders[0] == orders[2] != orders[1]
    assert len(set(orders[0])) == count
    assert set(orders[0]) == set(orders[1])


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


@pytest.mark.slow
def test_the_command_listens_on_this_machine_alone_and_stops_cleanly(concert_run, run_command):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        status, _, errors = run_command("explore", concert_run.path, "--port", port)
        assert (status, "already in use" in errors) == (2, True)
    arguments = [*MELODASK, "explore", concert_run.path, "--port", port]
    with running_process(arguments, stdout=subprocess.PIPE, text=True) as server:
        link = server.stdout.readline().strip()
        assert link == f"http://127.0.0.1:{port}/"
        assert {
            connection.laddr.ip for connection in psutil.Process(server.pid).net_connections()
        } == {"127.0.0.1"}
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(link) as reply:
            assert b"Phrases that recur" in reply.read()
        server.send_signal(signal.SIGTERM)
        assert server.wait(timeout=30) == 0
