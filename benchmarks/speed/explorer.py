"""This benchmark times each of the explorer's views in Chromium, at the paper's size.

    python -m benchmarks.speed.explorer [RUN]

Without a run, it generates that of `benchmarks.speed.paper_shape`, with a real pitch track looped
in each recording, and with random phrase groups. That needs Linux, 8 GB of disk and ../shared. A
run of your own gets a sample for rating, if it has none.
"""

from __future__ import annotations

import contextlib
import resource
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

import melodask
from benchmarks.speed import paper_shape
from benchmarks.support import generated, oracle
from benchmarks.support.measuring import command_cost, prepare, timed
from melodask.explorer.cards import address
from melodask.explorer.server import serving
from melodask.io.formats.pitch import parse_pitch
from melodask.settings import InputSettings
from melodask.store.ledger import read_ledger, write_ledger
from melodask.store.units import Result, UnitStore, unit_name

GROUPS, OCCURRENCES = 150_000, 600_000  # nearly twice what `carnatic` has for each hour


def generate(folder: Path) -> Path:
    """This function generates a run of the paper's shape, and returns its folder."""
    manifest = generated.write_collection(folder / "music", generated.RECORDINGS)
    out, pitch_file = folder / "run", min((oracle.SHARED / "data/sancaras/pitch").iterdir())
    track = parse_pitch(pitch_file.read_bytes(), pitch_file, InputSettings()).track
    paper_shape.generate(manifest, out, 1, track)
    command_cost("run", manifest, "--out", out, "--until=refine")
    _add_random_groups(out)
    return out


def _add_random_groups(out: Path) -> None:
    rng, seconds = np.random.default_rng(0), melodask.open_run(out).table("recordings")["duration"]
    sizes = 1 / np.arange(1, GROUPS + 1)
    group = np.arange(GROUPS).repeat(
        2 + rng.multinomial(OCCURRENCES - 2 * GROUPS, sizes / sizes.sum())
    )
    recording = rng.choice(len(seconds), len(group), p=seconds / seconds.sum())
    start = rng.integers(100 * (seconds.to_numpy()[recording] - 6).astype(int))
    columns = {
        "group": group,
        "recording": recording,
        "start": start,
        "end": start + rng.integers(150, 600, len(group)),
        "tie": rng.random(len(group)),
        "is_representative": np.diff(group, prepend=-1) > 0,
        "score": sizes,
        "notes": np.full(GROUPS, 8),
        "semitones": rng.integers(-5, 17, 8 * GROUPS),
    }
    UnitStore(out).write("phrases", {}, Result(columns, {}))
    ledger = read_ledger(out)
    ledger.units["phrases"], ledger.unplanned["phrases"] = [unit_name("phrases", {})], 0
    write_ledger(out, ledger)


def views(run: melodask.Run) -> dict[str, str]:
    """This function returns the address of each view to time, by its title."""
    longest = run.table("recordings").nlargest(1, "duration").iloc[0]
    print(f"the longest recording lasts {longest['duration'] / 60:.0f} minutes")
    return {
        "groups": "/",
        "groups, filtered": address("/", raga=longest["raga"], svaras="S R"),
        "the first group": "/group/1",
        "recordings": "/recordings",
        "the longest recording": address("/recording", id=longest["recording"]),
        "seeds": "/seeds",
        "a seed": f"/seed/{len(run.table('seeds')) // 2}",
        "typical motifs": "/typical",
        "overview": "/overview",
        "rating": "/rate?rater=benchmark",
    }


def load(page: Page, url: str) -> None:
    """This function opens a page, and waits until its time line is drawn, if it has one."""
    assert page.goto(url).ok
    if page.query_selector("#timeline"):
        page.wait_for_function("() => document.getElementById('whole').width > 300")


def measure(folder: Path) -> None:
    """This function prints the time of each view and of two searches, and the peak memory."""
    run = melodask.open_run(folder)
    if run.table("ratings").empty:
        print(f"drawing a sample: {timed(run.draw_sample)[0]:.1f} s")
    paths, best_group = views(run), run.table("groups").iloc[0]
    with contextlib.ExitStack() as stack:
        start_seconds, base = timed(lambda: stack.enter_context(serving(folder, 0)).rstrip("/"))
        print(f"starting: {start_seconds:.1f} s")
        chromium = stack.enter_context(sync_playwright()).chromium
        page = chromium.launch(executable_path=shutil.which("chromium")).new_page()
        baseline, _ = timed(lambda: load(page, f"{base}/static/icon.svg"))
        print(f"baseline, a static file: {baseline:.2f} s")
        for name, path in paths.items():
            seconds, _ = timed(lambda path=path: load(page, base + path))
            print(f"{name}: {seconds:.2f} s, {seconds / baseline:.0f} times that", flush=True)
        for turn, name in enumerate(("the first search", "the next search")):
            span = {
                "id": best_group["recording"],
                "start": best_group["start"] + turn,
                "end": best_group["start"] + turn + 3,
            }
            url = base + address("/recording/found", **span)
            seconds, reply = timed(lambda url=url: page.request.get(url, timeout=0))
            assert "Your stretch" in reply.text(), reply.text()
            print(f"{name}: {seconds:.1f} s")
    print(f"memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB")


def main() -> None:
    """This function measures the run that is named, or a generated one."""
    prepare()
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(sys.argv[1]) if sys.argv[1:] else generate(Path(folder)))


if __name__ == "__main__":
    main()
