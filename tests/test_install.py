"""The demo, from a package installed by its git URL. `test_manual` installs it from a wheel."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import assert_demo_succeeded, installing

pytestmark = pytest.mark.install
CHECKOUT = Path(__file__).parents[1]


def run(*arguments, **options):
    done = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_demo_runs_from_a_git_url(tmp_path):
    if not ((CHECKOUT / ".git").exists() and shutil.which("git")):
        pytest.skip("not a git checkout")
    run(sys.executable, "-m", "venv", tmp_path / "new")  # it gets only what the package declares
    scripts, variables = tmp_path / "new/bin", installing(tmp_path)
    run(scripts / "pip", "install", f"git+{CHECKOUT.as_uri()}", env=variables)
    assert_demo_succeeded(run(scripts / "melodask", "demo", cwd=tmp_path, env=variables))
