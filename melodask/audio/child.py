"""The process that reads one audio file for `melodask.audio.reading`.

It writes its arrays to standard output as .npz, and a report among them as JSON.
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
from pathlib import Path
from typing import Any

import numpy as np

from melodask.audio.decoding import AudioFile, Samples
from melodask.audio.extractors.interface import run_extractor
from melodask.errors import InputError
from melodask.settings import PitchSettings

_PR_SET_PDEATHSIG = 1
_EXCERPT_SECONDS, _LATEST_EXCERPT_SECONDS = 60, 600


def main(work: str, path: str, parent: str, patience_seconds: str, pitch_settings: str) -> None:
    def renew_time_limit() -> None:
        # The signal's default action ends the process, even while Essentia holds the GIL.
        if hasattr(signal, "setitimer"):
            signal.setitimer(signal.ITIMER_REAL, float(patience_seconds))

    renew_time_limit()
    _end_with(int(parent))
    arrays: dict[str, Any] = {}
    try:
        audio = AudioFile(Path(path))
        report: dict[str, Any] = {}
        if work in ("analyse", "excerpt"):
            settings = PitchSettings.model_validate_json(pitch_settings)
            parts = audio.samples() if work == "analyse" else [_excerpt(audio)]
            started = time.process_time()
            found = run_extractor(parts, settings, renew_time_limit)
            spent = time.process_time() - started
            arrays = {"hertz": found.hertz, "timbre": found.timbre}
            report = {"hop_seconds": found.hop_seconds, "drone_hz": found.drone_hz, "spent": spent}
        elif work == "measure":
            audio.seconds = audio.packet_seconds
        else:
            for _ in audio.samples():
                renew_time_limit()
        facts = ("seconds", "codec", "sample_rate_hz", "channels", "warnings")
        report |= {name: getattr(audio, name) for name in facts}
    except InputError as error:
        report = {"error": str(error)}
    packed = io.BytesIO()
    np.savez(packed, report=json.dumps(report), **arrays)
    sys.stdout.buffer.write(packed.getvalue())


def _excerpt(audio: AudioFile) -> Samples:
    """From the middle, unless decoding up to there would take long."""
    start = min(max(audio.packet_seconds - _EXCERPT_SECONDS, 0) / 2, _LATEST_EXCERPT_SECONDS)
    parts: collections.deque[Samples] = collections.deque()
    for part in audio.samples():
        parts.append(part)
        if audio.seconds < start and len(parts) > 1:
            parts.popleft()
        if audio.seconds > start + _EXCERPT_SECONDS:
            break
    return np.concatenate(parts)


def _end_with(parent: int) -> None:
    """A job that is stopped kills its workers, which then cannot end their children."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            sys.exit(1)


if __name__ == "__main__":
    main(*sys.argv[1:])
