"""This module reads audio in a child process with a time limit.

Essentia holds the GIL, so a worker that ran it would be taken for dead; and native code that
crashes or hangs on a bad file must fail that file alone.
"""

from __future__ import annotations

import io
import json
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from melodask.audio.extractors.interface import Analysis
from melodask.errors import InputError
from melodask.settings import PitchSettings
from melodask.settings.extractors import DEFAULT_EXTRACTOR, EXTRACTORS

TIMEOUT_SECONDS = 600.0  # for one block, which takes under 20
_LENGTH_TIMEOUT_SECONDS = 120.0  # for one file, which may be a long video on a slow disk
_CHILD_COMMAND = [sys.executable, "-P", "-m", "melodask.audio.child"]
_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class AudioFacts(NamedTuple):
    """These facts are an audio file's length and format, and the faults met in decoding it."""

    seconds: float
    codec: str
    sample_rate_hz: int
    channels: int
    warnings: list[str]
    is_repaired: bool  # true if a channel was inverted, or a gap or a late start was filled


def decode_audio(path: Path) -> AudioFacts:
    """This function decodes a whole file, to find any faults in it."""
    return _run_child("decode", path)[0]


def measure_audio(path: Path) -> float:
    """This function returns a file's length in seconds, without decoding it."""
    return _run_child("measure", path)[0].seconds


def measure_lengths(paths: Sequence[Path]) -> list[float | None]:
    """This function returns each file's length in seconds, or None if it cannot be read.

    One process measures them all. If a file makes it crash or hang, another takes the rest.
    """
    lengths: list[float | None] = []
    timeout_seconds = min(TIMEOUT_SECONDS, _LENGTH_TIMEOUT_SECONDS)
    while rest := [str(path) for path in paths[len(lengths) :]]:
        child = _call_child("lengths", "", timeout_seconds, "", json.dumps(rest).encode())
        lines = child.stdout.split(b"\n")[:-1]
        if not lines:  # it could not start, and would fail again for each file
            return lengths + [None] * len(rest)
        lengths += [json.loads(line) for line in lines[1:]]
        if len(lengths) < len(paths):
            lengths.append(None)
    return lengths


def analyse_audio(path: Path, settings: PitchSettings) -> tuple[AudioFacts, Analysis]:
    """This function runs the chosen pitch extractor on a whole file."""
    facts, analysis, _ = _analyse_in_child("analyse", path, settings)
    return facts, analysis


def analyse_excerpt(path: Path, settings: PitchSettings) -> tuple[Analysis, float]:
    """This function analyses about a minute of a file, and also returns the CPU seconds it took."""
    _, analysis, report = _analyse_in_child("excerpt", path, settings)
    return analysis, float(report["cpu_seconds"])


def _analyse_in_child(
    action: str, path: Path, settings: PitchSettings
) -> tuple[AudioFacts, Analysis, dict[str, Any]]:
    extractor = EXTRACTORS[settings.extractor]
    if not extractor.is_installed:
        raise InputError(
            f"{path}: pitch.extractor={settings.extractor} needs the package {extractor.needs}, "
            "which is not installed on this system: use --set pitch.extractor="
            f"{DEFAULT_EXTRACTOR.name}"
        )
    facts, report = _run_child(action, path, settings.model_dump_json())
    return facts, Analysis._make(report[name] for name in Analysis._fields), report


def _run_child(
    action: str, path: Path, settings_json: str = ""
) -> tuple[AudioFacts, dict[str, Any]]:
    child = _call_child(action, str(path), TIMEOUT_SECONDS, settings_json)
    if child.returncode:
        raise InputError(f"{path}: {_describe_failure(child)}")
    report = dict(np.load(io.BytesIO(child.stdout)))
    report |= json.loads(str(report.pop("report")))
    if "error" in report:
        raise InputError(report["error"])
    return AudioFacts._make(report[name] for name in AudioFacts._fields), report


def _call_child(
    action: str, path: str, timeout_seconds: float, settings_json: str, given: bytes = b""
) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(
        [*_CHILD_COMMAND, action, path, str(os.getpid()), str(timeout_seconds), settings_json],
        input=given,
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)} | _ONE_THREAD,
    )


def _describe_failure(child: subprocess.CompletedProcess[bytes]) -> str:
    if child.returncode > 0:
        last_line = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        return f"could not be analysed: {last_line}"
    if -child.returncode == signal.SIGALRM:
        return f"its analysis made no progress for {TIMEOUT_SECONDS:g} s, and was stopped"
    return f"its analysis crashed, or ran out of memory ({signal.strsignal(-child.returncode)})"
