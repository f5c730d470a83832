"""An install by git URL. `test_manual` runs the demo from the same files, built as a wheel."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import installing

pytestmark = pytest.mark.install
CHECKOUT = Path(__file__).parents[1]


def files_in(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in files}


def test_a_git_url_installs_every_file_of_the_package_and_the_command(tmp_path):
    if not ((CHECKOUT / ".git").exists() and shutil.which("git")):
        pytest.skip("not a git checkout")
    target, variables = tmp_path / "installed", installing(tmp_path)
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", target]
    subprocess.run([*pip, f"git+{CHECKOUT.as_uri()}"], env=variables, check=True)
    subprocess.run(["git", "clone", "--quiet", CHECKOUT, tmp_path / "clone"], check=True)
    assert files_in(target / "melodask") == files_in(tmp_path / "clone/melodask")
    variables |= {"PYTHONPATH": str(target)}
    said = subprocess.check_output([target / "bin/melodask", "--version"], env=variables)
    assert said.startswith(b"melodask ")
