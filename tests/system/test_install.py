"""These tests install melodask by git URL, at the lowest versions, and for other systems."""

import shutil
import subprocess
import sys

import pytest

from tests.support.paths import CHECKOUT
from tests.support.processes import assert_demo_succeeded, install_variables

pytestmark = pytest.mark.install
UV = [sys.executable, "-m", "uv", "--quiet"]


def files_in(folder):
    """This function returns the bytes of each file under a folder, by its relative path."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in files}


def test_a_git_url_installs_every_file_of_the_package_and_the_command(tmp_path):
    if not ((CHECKOUT / ".git").exists() and shutil.which("git")):
        pytest.skip("not a git checkout")
    target, variables = tmp_path / "installed", install_variables(tmp_path)
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", target]
    subprocess.run([*pip, f"git+{CHECKOUT.as_uri()}"], env=variables, check=True)
    subprocess.run(["git", "clone", "--quiet", CHECKOUT, tmp_path / "clone"], check=True)
    assert files_in(target / "melodask") == files_in(tmp_path / "clone/melodask")
    variables |= {"PYTHONPATH": str(target)}
    version = subprocess.check_output([target / "bin/melodask", "--version"], env=variables)
    assert version.startswith(b"melodask ")


def test_the_demo_runs_at_the_lowest_versions_that_are_allowed(tmp_path):
    options = {"cwd": tmp_path, "env": install_variables(tmp_path), "check": True, "timeout": 600}
    subprocess.run([*UV, "venv", "--python", sys.executable], **options)
    install = ["pip", "install", "--python", ".venv", "--resolution", "lowest-direct", CHECKOUT]
    subprocess.run([*UV, *install], **options)
    demo = subprocess.run([".venv/bin/melodask", "demo"], stdout=subprocess.PIPE, **options)
    assert_demo_succeeded(demo.stdout.decode())


@pytest.mark.parametrize("python", ["3.11", "3.14"])
@pytest.mark.parametrize(
    "system",
    [
        "aarch64-apple-darwin",
        "x86_64-apple-darwin",
        "aarch64-manylinux_2_28",
        "x86_64-manylinux_2_28",
        "x86_64-pc-windows-msvc",
    ],
)
def test_every_system_has_wheels_and_is_asked_for_essentia_only_if_it_has_that(
    system, python, tmp_path
):
    target = ["--python-platform", system, "--python-version", python, "--only-binary", ":all:"]
    if system == "x86_64-apple-darwin":  # Numba comes from conda-forge there.
        target += ["--no-binary", "numba", "--no-binary", "llvmlite"]
    pinned = subprocess.check_output(
        [*UV, "pip", "compile", CHECKOUT / "pyproject.toml", *target],
        env=install_variables(tmp_path) | {"MACOSX_DEPLOYMENT_TARGET": "14.0"},
        text=True,
    )
    assert "\nav==" in pinned
    assert ("\nessentia==" in pinned) == ((system, python) == ("x86_64-manylinux_2_28", "3.11"))
