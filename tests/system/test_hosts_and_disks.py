"""These tests make faults that only root can, and open the dashboard: `pytest -m system`."""

import contextlib
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from distributed import Client
from playwright.sync_api import expect, sync_playwright

import melodask
from melodask.stages.registry import JOB_STAGES
from tests.support.browsers import chromium
from tests.support.faults import before_each_unit
from tests.support.paths import DEPLOY
from tests.support.processes import (
    MELODASK,
    SHARD_OPTIONS,
    SMALL_OPTIONS,
    require_programs,
    run_in_subprocess,
    running_process,
    wait_for,
)
from tests.support.runs import assert_same_results, count_units

pytestmark = pytest.mark.system
SCHEDULER_IP, WORKER_IP = "10.77.0.1", "10.77.0.2"  # only inside the test's own namespaces


def run_program(*arguments):
    """This function runs a program, which must succeed."""
    subprocess.run(list(map(str, arguments)), check=True)


@pytest.fixture
def hosts():
    """This fixture makes two network namespaces, and has the command prefix that enters each.

    Their devices `link` are joined to each other and to nothing else.
    """
    require_programs("ip", "openssl", root=True)
    names = [f"melodask-{os.getpid()}-{role}" for role in ("scheduler", "worker")]
    with contextlib.ExitStack() as stack:
        for name in names:
            run_program("ip", "netns", "add", name)
            stack.callback(run_program, "ip", "netns", "delete", name)
        pair = ["name", "link", "type", "veth", "peer", "name", "link", "netns", names[1]]
        run_program("ip", "-n", names[0], "link", "add", *pair)
        for name, address in zip(names, (SCHEDULER_IP, WORKER_IP), strict=True):
            run_program("ip", "-n", name, "address", "add", f"{address}/30", "dev", "link")
            for device in ("lo", "link"):
                run_program("ip", "-n", name, "link", "set", "dev", device, "up")
        yield [["ip", "netns", "exec", name] for name in names]


def test_two_hosts_whose_link_is_cut(hosts, finished_copy, reference_run):
    on_scheduler, on_worker = hosts
    script, secrets, out = DEPLOY / "plain-dask.sh", finished_copy / "tls", finished_copy / "new"
    run_program(script, "credentials", secrets)
    variables = os.environ | {
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "CORES": "2",
        "DASK_DISTRIBUTED__COMM__TIMEOUTS__TCP": "11s",  # the least; it shortens the long cut
    }
    run = [*on_scheduler, *MELODASK, "run", finished_copy / "music", "--out", out, *SMALL_OPTIONS]
    run += [*SHARD_OPTIONS, f"--set=cluster.address=tls://{SCHEDULER_IP}:8786"]
    scheduler = [*on_scheduler, script, "scheduler", secrets, SCHEDULER_IP]
    worker = [*on_worker, script, "worker", secrets, WORKER_IP, SCHEDULER_IP]
    log = finished_copy / "scheduler.log"

    @contextlib.contextmanager
    def link_cut():
        run_program(*on_worker, "ip", "link", "set", "dev", "link", "down")
        yield
        assert job.poll() is None
        run_program(*on_worker, "ip", "link", "set", "dev", "link", "up")

    with (
        log.open("w") as file,
        running_process(scheduler, env=variables, stderr=file),
        running_process(worker, env=variables),
    ):
        wait_for(lambda: "Register worker" in log.read_text(), 30)
        refused = subprocess.run(list(map(str, run)), capture_output=True, text=True)
        assert (refused.returncode, "cluster.credentials" in refused.stderr) == (2, True)
        with running_process([*run, f"--set=cluster.credentials={secrets}"]) as job:
            wait_for(lambda: count_units(out, "seeds"))
            with link_cut():
                time.sleep(2)
            wait_for(lambda: count_units(out, "search"))
            with link_cut():
                wait_for(lambda: "Remove worker" in log.read_text())
                time.sleep(5)
            assert job.wait(timeout=180) == 0
    assert log.read_text().count("Register worker") > 1
    assert_same_results(melodask.open_run(out), reference_run)


# The run has about 340k in 110 inodes after its seeds, and twice that after its search.
@pytest.mark.parametrize("room", ["size=500k", "nr_inodes=170"])
def test_a_full_disk_then_room_again(finished_copy, reference_run, scheduler, room):
    require_programs("mount", root=True)
    disk = finished_copy / "disk"
    disk.mkdir()
    run_program("mount", "-t", "tmpfs", "-o", room, "tmpfs", disk)
    try:
        options = ["--out", disk / "run", "--scheduler", scheduler, *SMALL_OPTIONS, *SHARD_OPTIONS]
        full = run_in_subprocess("run", finished_copy / "music", *options)
        assert (full.returncode, "No space left" in full.stderr) == (1, True), full.stderr
        assert "Traceback" not in full.stderr
        assert count_units(disk / "run", "seeds")
        assert run_in_subprocess("export", disk / "run", "matches").returncode == 1
        with contextlib.suppress(OSError):  # Whatever the job gave back is taken too.
            for number in range(200):
                (disk / str(number)).write_bytes(bytes(4096))
        assert run_in_subprocess("clean", disk / "run").returncode == 0
        run_program("mount", "-o", "remount,size=50m,nr_inodes=5000", disk)
        assert run_in_subprocess("retry", disk / "run", "--scheduler", scheduler).returncode == 0
        assert_same_results(melodask.open_run(disk / "run"), reference_run)
    finally:
        run_program("umount", "--lazy", disk)


def test_the_dashboard_tells_the_story(finished_copy, run_small_job, scheduler, monkeypatch):
    markup, hold = "<img src=x onerror=document.title=1>", finished_copy / "hold"
    (finished_copy / "music/words.tsv").write_text("not a pitch track")
    with (finished_copy / "music/manifest.csv").open("a") as manifest:
        manifest.write(f"{markup},words.tsv,150\n")

    def wait(_, unit):
        while unit.label == "block 8" and hold.exists():
            time.sleep(0.1)

    hold.touch()
    before_each_unit(monkeypatch, wait)
    with Client(scheduler, set_as_default=False) as client:
        link = client.dashboard_link
    prefix = f"/node/{socket.gethostname()}/{urlsplit(link).port}"  # which OnDemand leaves on
    link, failures = link.replace("/status", f"{prefix}/status"), []
    with ThreadPoolExecutor(1) as pool, sync_playwright() as driver, chromium(driver) as browser:
        job = pool.submit(
            run_small_job,
            finished_copy / "music",
            finished_copy / "new",
            {"search.seeds_per_shard": 4, "cluster.dashboard_prefix": "/node/{host}/{port}"},
        )
        try:
            wait_for(lambda: count_units(finished_copy / "new", "refine") >= 7)
            page = browser.new_page()
            page.on("request", lambda sent: prefix in sent.url or failures.append(sent.url))
            page.goto(link)
            page.get_by_role("link", name="Melodask").click()
            expect(page.get_by_role("row", name="refine")).to_contain_text("7 of 8")
            expect(page.locator(".figures")).to_contain_text("pairs a second")
            expect(page.locator(".figures b").first).to_contain_text("0:00:")
            expect(page.get_by_role("row", name="means")).to_contain_text("%")
            page.get_by_text(markup).click()
            expect(page.locator("pre")).to_contain_text("InputError")
            assert page.title() == "melodask"
            expect(page.frames[1].locator("canvas").first).to_be_attached(timeout=30_000)
            bars = page.frames[1].evaluate(
                "[...Bokeh.documents[0].all_models].find(m => m.data?.name).data.name"
            )
            # The phrases stage is planned later.
            assert {name.partition("_")[0] for name in bars} == set(JOB_STAGES) - {"phrases"}
            assert [url for url in failures if url.startswith("http")] == []
        finally:
            hold.unlink()
        job.result()
