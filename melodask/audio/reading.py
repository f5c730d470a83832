"""Read audio in a child process with a time limit.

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
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from melodask.audio.extractors.interface import Analysis
from melodask.errors import InputError
from melodask.settings import PitchSettings
from melodask.settings.extractors import DEFAULT_EXTRACTOR, EXTRACTORS

PATIENCE_SECONDS = 600.0  # for one block, which takes under 20
_CHILD = [sys.executable, "-P", "-m", "melodask.audio.child"]
_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class AudioFacts(NamedTuple):
    seconds: float
    codec: str
    sample_rate_hz: int
    channels: int
    warnings: list[str]


def decode_audio(path: Path) -> AudioFacts:
    """Decode the whole file, to see whether it is sound."""
    return _in_child("decode", path)[0]


def measure_audio(path: Path) -> float:
    """Its seconds, with no decoding."""
    return _in_child("measure", path)[0].seconds


def analyse_audio(path: Path, settings: PitchSettings) -> tuple[AudioFacts, Analysis]:
    facts, analysis, _ = _analysed("analyse", path, settings)
    return facts, analysis


def analyse_excerpt(path: Path, settings: PitchSettings) -> tuple[Analysis, float]:
    """About a minute of it, and the seconds of CPU that this took."""
    _, analysis, found = _analysed("excerpt", path, settings)
    return analysis, float(found["spent"])


def _analysed(
    work: str, path: Path, settings: PitchSettings
) -> tuple[AudioFacts, Analysis, dict[str, Any]]:
    extractor = EXTRACTORS[settings.extractor]
    if not extractor.is_installed:
        raise InputError(
            f"{path}: pitch.extractor={settings.extractor} needs the package {extractor.needs}, "
            "which is not installed on this system: use --set pitch.extractor="
            f"{DEFAULT_EXTRACTOR.name}"
        )
    facts, found = _in_child(work, path, settings.model_dump_json())
    return facts, Analysis._make(found[name] for name in Analysis._fields), found


def _in_child(work: str, path: Path, settings: str = "") -> tuple[AudioFacts, dict[str, Any]]:
    done = subprocess.run(
        [*_CHILD, work, str(path), str(os.getpid()), str(PATIENCE_SECONDS), settings],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)} | _ONE_THREAD,
    )
    if done.returncode:
        raise InputError(f"{path}: {_cause_of_death(done)}")
    found = dict(np.load(io.BytesIO(done.stdout)))
    found |= json.loads(str(found.pop("report")))
    if "error" in found:
        raise InputError(found["error"])
    return AudioFacts._make(found[name] for name in AudioFacts._fields), found


def _cause_of_death(done: subprocess.CompletedProcess[bytes]) -> str:
    if done.returncode > 0:
        last_words = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        return f"could not be analysed: {last_words}"
    if -done.returncode == signal.SIGALRM:
        return f"its analysis made no progress for {PATIENCE_SECONDS:g} s, and was stopped"
    return f"its analysis crashed, or ran out of memory ({signal.strsignal(-done.returncode)})"
