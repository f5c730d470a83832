"""This benchmark times whole commands of this checkout and of an earlier commit, in turns.

    python -m benchmarks.speed.release COMMIT

It fails if their outputs differ, but for added columns. It needs git, two idle cores and ../shared.
"""

from __future__ import annotations

import argparse
import itertools
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.support.measuring import timed
from benchmarks.support.oracle import SHARED

_CHECKOUT = Path(__file__).parents[2]
_RUN = "{run}"  # Each side has its own.
_JOB = ("run", "--out", _RUN, "--workers=2")
_QUERY = ("--recording=koti-janmani", "--start=20", "--end=23")


def commands(music: Path) -> dict[str, Sequence[object]]:
    """This function returns the commands by title. Each may use the run of an earlier one."""
    data = SHARED / "data"
    for name in ("koti-janmani", "karunimpa-idi"):
        shutil.copy(data / f"sancaras/pitch/{name}.tsv.gz", music)
    return {
        "--help": ["--help"],
        "job on two recordings": [*_JOB, music],
        "job on carnatic": [*_JOB, data / "carnatic/manifest.csv"],
        "job on sancaras": [*_JOB, data / "sancaras/manifest.csv"],
        "status": ["status", _RUN],
        "export matches": ["export", _RUN, "matches"],
        "export phrases": ["export", _RUN, "phrases"],
        "find": ["find", _RUN, *_QUERY],
        "typical": ["typical", _RUN, "--workers=2"],
    }


def run_command(code: Path, run: Path, arguments: Sequence[object]) -> tuple[float, bytes]:
    """This function runs a command afresh, and returns its seconds and its standard output."""
    stored_work = {"run": [run], "typical": run.glob("typical_*")}.get(str(arguments[0]), [])
    for folder in stored_work:
        shutil.rmtree(folder, ignore_errors=True)
    words = [str(run if argument == _RUN else argument) for argument in arguments]
    variables = os.environ | {"PYTHONPATH": str(code), "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, "-P", "-m", "melodask", *words]
    seconds, process = timed(lambda: subprocess.run(command, env=variables, capture_output=True))
    if process.returncode:
        sys.exit(process.stderr.decode(errors="replace"))
    return seconds, process.stdout


def outputs_agree(turns: Sequence[Sequence[tuple[float, bytes]]]) -> bool:
    """This function tells whether each side always prints the same, and ours only adds columns."""
    earlier, this = ({turn[side][1] for turn in turns} for side in (0, 1))
    if len(earlier) > 1 or len(this) > 1:
        return False
    lines = itertools.zip_longest(
        earlier.pop().splitlines(), this.pop().splitlines(), fillvalue=b"\0"
    )
    return all(now == then or now.startswith((then + b",", then + b"  ")) for then, now in lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("commit")
    parser.add_argument("--turns", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "music").mkdir()
        archive = [
            "git",
            "archive",
            f"--output={folder / 'earlier.tar'}",
            options.commit,
            "melodask",
        ]
        subprocess.run(archive, cwd=_CHECKOUT, check=True)
        subprocess.run(["tar", "-xf", "earlier.tar"], cwd=folder, check=True)
        sides = [(folder, folder / "earlier-run"), (_CHECKOUT, folder / "this-run")]
        for title, arguments in commands(folder / "music").items():
            if "carnatic" not in title:  # The short commands compile all that the long one needs.
                for side in sides:
                    run_command(*side, arguments)
            turns = [
                [run_command(*side, arguments) for side in sides] for _ in range(options.turns)
            ]
            if title != "--help" and not outputs_agree(turns):
                sys.exit(f"{title}: the outputs differ")
            earlier, this = ([turn[side][0] for turn in turns] for side in (0, 1))
            ratios = [before / now for before, now in zip(earlier, this, strict=True)]
            print(
                f"{title}: {statistics.median(earlier):.2f} s then, "
                f"{statistics.median(this):.2f} s now; speed-up {statistics.median(ratios):.2f} "
                f"({min(ratios):.2f} to {max(ratios):.2f})",
                flush=True,
            )


if __name__ == "__main__":
    main()
