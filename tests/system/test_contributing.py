"""These tests follow the contributing page: its walk-through, and its rules for folders."""

import ast
import os
import re
import shutil
import subprocess
import sys

import pytest

from melodask import kernels
from tests.support.paths import CHECKOUT

PAGE = (CHECKOUT / "docs/contributing.md").read_text("utf-8")
PACKAGES = sorted(path.parent for path in (CHECKOUT / "melodask").rglob("__init__.py"))
MOST_MODULES = 21


@pytest.mark.manual
def test_the_walk_through_adds_a_method_with_one_file_and_one_test(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__", "fixtures")
    for name in ("melodask", "tests", "benchmarks"):
        shutil.copytree(CHECKOUT / name, tmp_path / name, ignore=ignored)
    shutil.copy(CHECKOUT / "pyproject.toml", tmp_path)
    # Kernels are cached by their path, so the copy would compile its own again.
    (tmp_path / "melodask/kernels/__init__.py").write_text(f"__path__ = {[*kernels.__path__]!r}")
    files = dict(re.findall(r"Write `(\S+\.py)`.*?```python\n(.*?)```", PAGE, re.DOTALL))
    assert [name.split("/")[0] for name in files] == ["melodask", "tests"]
    for name, text in files.items():
        (tmp_path / name).write_text(text, "utf-8")

    def run_module(*arguments):
        variables = os.environ | {"PYTHONPATH": str(tmp_path)}
        options = {"cwd": tmp_path, "env": variables, "capture_output": True, "text": True}
        process = subprocess.run([sys.executable, "-m", *arguments], timeout=200, **options)
        assert process.returncode == 0, process.stdout + process.stderr
        return process.stdout

    assert "euclidean" in run_module("melodask", "find", "--help")
    (command,) = re.findall(r"^(pytest .*euclidean.*)$", PAGE, re.MULTILINE)
    # Those are the page's test, and the five that every method gets.
    assert "6 passed" in run_module(*command.split(), "-n0", f"--basetemp={tmp_path / 'scratch'}")


@pytest.mark.parametrize("folder", PACKAGES, ids=lambda folder: str(folder.relative_to(CHECKOUT)))
def test_a_folder_states_its_job_and_stays_small(folder):
    assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text("utf-8")))
    assert len(list(folder.glob("*.py"))) - 1 <= MOST_MODULES


def test_the_page_names_each_folder_and_only_paths_that_exist():
    top_folders = [folder.name for folder in PACKAGES if folder.parent.name == "melodask"]
    assert [name for name in top_folders if f"| `{name}/` |" not in PAGE] == []
    for path in re.findall(r"`([\w/]+/[\w.]+\.py)`", PAGE):
        if "NAME" not in path and "euclidean" not in path:
            assert (CHECKOUT / path).exists() or (CHECKOUT / "melodask" / path).exists(), path
