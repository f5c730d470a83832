"""What the README, the tutorial and the notebooks show, in a clean copy: `pytest -m manual`."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import urllib.request

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient

import melodask
from tests.support import sounds
from tests.support.helpers import assert_demo_succeeded, installing, rate_all, started
from tests.support.paths import CHECKOUT

NOTEBOOKS = sorted((CHECKOUT / "notebooks").glob("*.ipynb"))
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]
ACTIVATE = "source .venv/bin/activate"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (CHECKOUT / page).read_text(), re.DOTALL)


def do(line, folder, *, active=True):
    """The explorer is opened and stopped, and any sample is rated meanwhile."""
    explored = re.search(r"melodask explore (\S+)", line)
    script = f"{ACTIVATE if active else ':'} && {'exec' if explored else ''} {line}"
    variables = installing(folder) | {"PATH": f"{folder / 'programs'}:{os.environ['PATH']}"}
    options = {"cwd": folder, "env": variables, "stdout": subprocess.PIPE, "text": True}
    with started(["bash", "-c", script], **options) as process:
        if explored:
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            base = process.stdout.readline().strip()
            sound = re.search(r'data-sound="/([^"]+)', opener.open(base).read().decode())[1]
            assert opener.open(base + sound.replace("&amp;", "&")).read().startswith(b"RIFF")
            assert opener.open(f"{base}static/player.js").status == 200
            rate_all(melodask.open_run(folder / explored[1]), "rater")
            process.send_signal(signal.SIGTERM)
        output, _ = process.communicate(timeout=900)
        assert process.returncode == 0, line
    return output


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """This is a copy after the README's first commands, on the newest Python that CI names."""
    folder = tmp_path_factory.mktemp("manual")
    for name in ("melodask", "notebooks"):
        shutil.copytree(
            CHECKOUT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(CHECKOUT / name, folder)
    (folder / "programs").mkdir()
    python = os.environ.get("MELODASK_NEWEST_PYTHON", sys.executable)
    (folder / "programs/python3").write_text(f'#!/bin/sh\nexec {shlex.quote(python)} "$@"\n')
    (folder / "programs/python3").chmod(0o755)
    lines = blocks("README.md", "sh")[0].splitlines()
    assert_demo_succeeded("".join(do(line, folder, active=False) for line in lines))
    return folder


@pytest.fixture(scope="module")
def own_run(clone):
    """After the rest of the README, on a folder of audio with no manifest."""
    (clone / "concerts").mkdir()
    for number, path in enumerate(sorted(clone.glob("runs/demo/collection/*.wav"))[:2], 3):
        samples, _ = sounds.read(path)
        sounds.write(clone / f"concerts/concert1-0{number}.mp3", samples[: 40 * 44_100], "mp3")
    sounds.write(clone / "sung.m4a", samples[3 * 44_100 : 6 * 44_100], "aac")
    for line in "".join(blocks("README.md", "sh")[2:]).splitlines():
        do(line, clone)
    (clone / "shown.py").write_text("".join(blocks("README.md", "python")))
    do("python -P shown.py", clone)
    return clone / "runs/mine"


def execute(path, folder, *changes):
    """Returns the kinds of output that it shows."""
    notebook = nbformat.read(path, as_version=4)
    for old, new in changes:
        (cell,) = (own for own in notebook.cells if old in own.source)
        cell.source = cell.source.replace(old, new)
    kernel = AsyncKernelManager(ip="127.0.0.1")
    client = NotebookClient(notebook, kernel, timeout=600, resources={"metadata": {"path": folder}})
    client.execute(cleanup_kc=True)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return [str(output.get("data", output.get("text"))) for output in outputs]


@pytest.mark.manual
def test_the_readme_leads_from_a_folder_of_audio_to_a_phrase(own_run, clone):
    assert melodask.open_run(own_run).status()["complete"]
    assert len(sounds.read(clone / "best.mp3")[0]) > 44_100


@pytest.mark.manual
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_on_the_demo_and_on_another_run(path, clone, own_run):
    for changes in ([], [('"../runs/demo"', repr(str(own_run)))]):
        shown = "".join(execute(path, str(clone / "notebooks"), *changes))
        assert "image/png" in shown
        assert "<audio" in shown


@pytest.mark.manual
def test_the_tutorial_and_then_the_notebook_that_scores_its_ratings(clone):
    said = [do(line, clone) for line in "".join(blocks("docs/tutorial.md", "sh")).splitlines()]
    assert any("mean average precision" in output for output in said)
    assert "similar_pairs" in "".join(execute(NOTEBOOKS[-1], str(clone / "notebooks")))


def test_ci_runs_the_readmes_test_command():
    assert blocks("README.md", "sh")[1].strip() in (CHECKOUT / ".ci/run").read_text()


def test_notebooks_use_only_the_public_api_and_hold_no_output():
    assert len(NOTEBOOKS) == 3
    for path in NOTEBOOKS:
        cells = [own for own in nbformat.read(path, as_version=4).cells if own.cell_type == "code"]
        code = "\n".join(cell.source for cell in cells)
        assert set(re.findall(r"melodask\.(\w+)", code)) <= set(melodask.__all__)
        assert not re.search(r"\._|from melodask", code)
        assert not any(cell.outputs for cell in cells)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_in_the_manual_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w-]", "", own.lower().replace(" ", "-")) for own in headings
            ]
