"""The demo, from a package installed outside the checkout. These need the package index."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.install
CHECKOUT = Path(__file__).parents[1]


def run(*arguments, **options):
    done = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    """A new environment. It gets only what the package declares."""
    folder = tmp_path_factory.mktemp("environment")
    run(sys.executable, "-m", "venv", folder)
    return folder / "bin"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_from_an_install(source, scripts, tmp_path):
    pip = [scripts / "python", "-m", "pip"]
    if source == "wheel":
        run(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, CHECKOUT)
        (package,) = tmp_path.glob("melodask-*.whl")
    elif (CHECKOUT / ".git").exists() and shutil.which("git"):
        package = f"git+{CHECKOUT.as_uri()}"
    else:
        pytest.skip("not a git checkout")
    run(*pip, "uninstall", "--yes", "melodask")
    run(*pip, "install", "--constraint", CHECKOUT / "constraints.txt", package)
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": ""}
    output = run(scripts / "melodask", "demo", cwd=tmp_path, env=variables)
    found, planted = map(int, re.search(r"Found (\d+) of (\d+)", output).groups())
    assert found >= 0.9 * planted > 0
