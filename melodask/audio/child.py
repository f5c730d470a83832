"""This module is the child process that reads audio files for `melodask.audio.reading`.

For one file, it writes its arrays to standard output as .npz, and a report among them as JSON.
For the lengths of many, it writes a line of JSON as each is measured.
"""

from __future__ import annotations

import collections
import ctypes
import io
import json
import os
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from melodask.audio.decoding import AudioFile, Samples
from melodask.audio.extractors.interface import run_extractor
from melodask.audio.streams.scanning import measure_length
from melodask.errors import InputError
from melodask.settings import PitchSettings

_PR_SET_PDEATHSIG = 1
_EXCERPT_SECONDS, _LATEST_EXCERPT_SECONDS = 60, 600


def main(
    action: str, path: str, parent_pid: str, timeout_seconds: str, pitch_settings: str
) -> None:
    """This function reads a file, and writes the result or the input error to standard output.

    The action is "analyse", "excerpt", "measure" or "decode". The pitch settings are JSON.
    The action "lengths" takes its paths from standard input instead, as a list in JSON.
    """

    def renew_time_limit() -> None:
        # The signal's default action ends the process, even while Essentia holds the GIL.
        if hasattr(signal, "setitimer"):
            signal.setitimer(signal.ITIMER_REAL, float(timeout_seconds))

    renew_time_limit()
    _exit_with_parent(int(parent_pid))
    if action == "lengths":
        _write_lengths(json.load(sys.stdin), renew_time_limit)
        return
    arrays: dict[str, Any] = {}
    try:
        audio = AudioFile(Path(path))
        report: dict[str, Any] = {}
        if action in ("analyse", "excerpt"):
            settings = PitchSettings.model_validate_json(pitch_settings)
            parts = audio.samples() if action == "analyse" else [_middle_excerpt(audio)]
            started = time.process_time()
            analysis = run_extractor(parts, settings, renew_time_limit)
            cpu_seconds = time.process_time() - started
            arrays = {"hertz": analysis.hertz, "timbre": analysis.timbre}
            report = {
                "hop_seconds": analysis.hop_seconds,
                "drone_hz": analysis.drone_hz,
                "cpu_seconds": cpu_seconds,
            }
        elif action == "measure":
            audio.seconds = audio.packet_seconds
        else:
            for _ in audio.samples():
                renew_time_limit()
        fact_names = ("seconds", "codec", "sample_rate_hz", "channels", "warnings", "is_repaired")
        report |= {name: getattr(audio, name) for name in fact_names}
    except InputError as error:
        report = {"error": str(error)}
    content = io.BytesIO()
    np.savez(content, report=json.dumps(report), **arrays)
    sys.stdout.buffer.write(content.getvalue())


def _write_lengths(paths: list[str], renew_time_limit: Callable[[], None]) -> None:
    print(flush=True)  # This line shows that any later crash is a file's doing.
    for path in paths:
        renew_time_limit()
        try:
            seconds = measure_length(Path(path))
        except InputError:
            seconds = None
        print(json.dumps(seconds), flush=True)


def _middle_excerpt(audio: AudioFile) -> Samples:
    """The result is a minute from the middle, or from earlier if reaching that would take long."""
    start = min(max(audio.packet_seconds - _EXCERPT_SECONDS, 0) / 2, _LATEST_EXCERPT_SECONDS)
    parts: collections.deque[Samples] = collections.deque()
    for part in audio.samples():
        parts.append(part)
        if audio.seconds < start and len(parts) > 1:
            parts.popleft()
        if audio.seconds > start + _EXCERPT_SECONDS:
            break
    return np.concatenate(parts)


def _exit_with_parent(parent_pid: int) -> None:
    """This function has Linux kill this process when its parent ends.

    A job that is stopped kills its workers, which then cannot end their children.
    """
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent_pid:
            sys.exit(1)


if __name__ == "__main__":
    main(*sys.argv[1:])
