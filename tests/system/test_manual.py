"""These tests check the manual's links, and run its examples in a clean copy (`-m manual`)."""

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
from tests.support.paths import CHECKOUT
from tests.support.processes import assert_demo_succeeded, install_variables, running_process
from tests.support.ratings import rate_all

NOTEBOOKS = sorted((CHECKOUT / "notebooks").glob("*.ipynb"))
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").rglob("*.md"))]
TUTORIAL = "docs/start/tutorial.md"
ACTIVATE = "source .venv/bin/activate"


def code_blocks(page, language):
    """This function returns the text of each of a page's code blocks in a language."""
    return re.findall(rf"```{language}\n(.*?)```", (CHECKOUT / page).read_text(), re.DOTALL)


def run_line(line, folder, *, activate=True):
    """This function runs a shell line of the manual, and returns its output.

    An explorer is opened and stopped, and any sample is rated meanwhile.
    """
    explore_command = re.search(r"melodask explore (\S+)", line)
    script = f"{ACTIVATE if activate else ':'} && {'exec' if explore_command else ''} {line}"
    variables = install_variables(folder) | {"PATH": f"{folder / 'programs'}:{os.environ['PATH']}"}
    options = {"cwd": folder, "env": variables, "stdout": subprocess.PIPE, "text": True}
    with running_process(["bash", "-c", script], **options) as process:
        if explore_command:
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            address = process.stdout.readline().strip()
            sound = re.search(r'data-sound="/([^"]+)', opener.open(address).read().decode())[1]
            assert opener.open(address + sound.replace("&amp;", "&")).read().startswith(b"RIFF")
            assert opener.open(f"{address}static/player.js").status == 200
            rate_all(melodask.open_run(folder / explore_command[1]), "rater")
            process.send_signal(signal.SIGTERM)
        output, _ = process.communicate(timeout=900)
        assert process.returncode == 0, line
    return output


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """This fixture is a copy after the README's first commands, on CI's newest Python."""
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
    lines = code_blocks("README.md", "sh")[0].splitlines()
    assert_demo_succeeded("".join(run_line(line, folder, activate=False) for line in lines))
    return folder


@pytest.fixture(scope="module")
def audio_run(clone):
    """This fixture is the run that the rest of the README makes from audio with no manifest."""
    (clone / "concerts").mkdir()
    for number, path in enumerate(sorted(clone.glob("runs/demo/collection/*.wav"))[:2], 3):
        samples, _ = sounds.read(path)
        sounds.write(clone / f"concerts/concert1-0{number}.mp3", samples[: 40 * 44_100], "mp3")
    sounds.write(clone / "sung.m4a", samples[3 * 44_100 : 6 * 44_100], "aac")
    for line in "".join(code_blocks("README.md", "sh")[2:]).splitlines():
        run_line(line, clone)
    (clone / "example.py").write_text("".join(code_blocks("README.md", "python")))
    run_line("python -P example.py", clone)
    return clone / "runs/mine"


def run_notebook(path, folder, *replacements):
    """This function runs a notebook after replacing text in it, and returns each output as text."""
    notebook = nbformat.read(path, as_version=4)
    for old, new in replacements:
        (cell,) = (cell for cell in notebook.cells if old in cell.source)
        cell.source = cell.source.replace(old, new)
    kernel = AsyncKernelManager(ip="127.0.0.1")
    client = NotebookClient(notebook, kernel, timeout=600, resources={"metadata": {"path": folder}})
    client.execute(cleanup_kc=True)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return [str(output.get("data", output.get("text"))) for output in outputs]


def heading_anchors(page):
    """This function returns the anchors that a page's headings get."""
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return [re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings]


def link_resolves(link, page):
    """This function tells whether a relative link's file exists, and its anchor if it has one."""
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in heading_anchors(target))


@pytest.mark.manual
def test_the_readme_leads_from_a_folder_of_audio_to_a_phrase(audio_run, clone):
    assert melodask.open_run(audio_run).status()["complete"]
    assert len(sounds.read(clone / "best.mp3")[0]) > 44_100


@pytest.mark.manual
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_on_the_demo_and_on_another_run(path, clone, audio_run):
    for replacements in ([], [('"../runs/demo"', repr(str(audio_run)))]):
        outputs = "".join(run_notebook(path, str(clone / "notebooks"), *replacements))
        assert "image/png" in outputs
        assert "<audio" in outputs
    if "study" in path.stem:
        assert "Phrase A" in (clone / "runs/demo-study/study/report.html").read_text()
        assert melodask.open_run(clone / "runs/demo").table("edits").empty


@pytest.mark.manual
def test_the_tutorial_and_then_the_notebook_that_scores_its_ratings(clone):
    lines = "".join(code_blocks(TUTORIAL, "sh")).splitlines()
    outputs = [run_line(line, clone) for line in lines]
    assert any("mean average precision" in output for output in outputs)
    assert "similar_pairs" in "".join(run_notebook(NOTEBOOKS[2], str(clone / "notebooks")))


def test_ci_runs_the_readmes_test_command():
    assert code_blocks("README.md", "sh")[1].strip() in (CHECKOUT / ".ci/run").read_text()


def test_notebooks_use_only_the_public_api_and_hold_no_output():
    assert len(NOTEBOOKS) == 4
    for path in NOTEBOOKS:
        notebook = nbformat.read(path, as_version=4)
        cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
        code = "\n".join(cell.source for cell in cells)
        assert set(re.findall(r"melodask\.(\w+)", code)) <= set(melodask.__all__)
        assert not re.search(r"\._|from melodask", code)
        assert not any(cell.outputs for cell in cells)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(CHECKOUT).as_posix())
def test_every_link_in_the_manual_leads_somewhere(page):
    links = re.findall(r'(?:\]\(|<img src=")(?!http)([^)"]*)', page.read_text())
    assert [link for link in links if not link_resolves(link, page)] == []
