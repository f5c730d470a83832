"""The process that reads one audio file for `melodask.audio.reading`.

It writes its arrays to standard output as .npz, and a report among them as JSON.
"""

from __future__ import annotations

import ctypes
import io
import json
import os
import signal
import sys
from pathlib import Path
from typing import Any

import numpy as np

from melodask.audio.analysis import analyse
from melodask.audio.decoding import AudioFile
from melodask.errors import InputError

_PR_SET_PDEATHSIG = 1


def main(work: str, path: str, parent: str, patience_seconds: str) -> None:
    def renew_time_limit() -> None:
        # The signal's default action ends the process, even while Essentia holds the GIL.
        if hasattr(signal, "setitimer"):
            signal.setitimer(signal.ITIMER_REAL, float(patience_seconds))

    renew_time_limit()
    _end_with(int(parent))
    arrays: dict[str, Any] = {}
    try:
        audio = AudioFile(Path(path))
        drone_hz = None
        if work == "analyse":
            hertz, timbre, drone_hz = analyse(audio.samples(), on_block=renew_time_limit)
            arrays = {"hertz": hertz, "timbre": timbre}
        else:
            for _ in audio.samples():
                renew_time_limit()
        facts = ("seconds", "codec", "sample_rate_hz", "channels", "warnings")
        report = {name: getattr(audio, name) for name in facts} | {"drone_hz": drone_hz}
    except InputError as error:
        report = {"error": str(error)}
    packed = io.BytesIO()
    np.savez(packed, report=json.dumps(report), **arrays)
    sys.stdout.buffer.write(packed.getvalue())


def _end_with(parent: int) -> None:
    """A job that is stopped kills its workers, which then cannot end their children."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            sys.exit(1)


if __name__ == "__main__":
    main(*sys.argv[1:])
