"""This module reads and writes audio, and degrades it as halls and codecs do."""

from __future__ import annotations

from pathlib import Path

import av
import numpy as np
from scipy import signal

from benchmarks.support.oracle import SHARED
from melodask.audio.decoding import SAMPLE_RATE, AudioFile, Samples

AUDIO = SHARED / "data/audio"


def load(path: Path) -> Samples:
    """This function returns all of a file's samples, in mono at 44.1 kHz."""
    return np.concatenate(list(AudioFile(path).samples()))


def in_a_hall(samples: Samples, rng: np.random.Generator) -> Samples:
    """This function adds an echo that dies in about a second, and hiss 40 dB down."""
    tail = rng.normal(size=SAMPLE_RATE) * np.exp(-7 * np.arange(SAMPLE_RATE) / SAMPLE_RATE)
    echo = signal.fftconvolve(samples, tail)[: len(samples)]
    noise = rng.normal(0, samples.std() / 100, len(samples))
    return (samples + echo * 0.4 * samples.std() / echo.std() + noise).astype(np.float32)


def through_codec(samples: Samples, file: Path, codec: str, rate_hz: int) -> Samples:
    """This function returns the samples after they are encoded in `file` and decoded again."""
    write(file, samples / max(np.abs(samples).max(), 1), codec, rate_hz)
    return np.resize(load(file), len(samples))


def write(
    path: Path,
    samples: Samples,
    codec: str = "pcm_s16le",
    rate_hz: int = SAMPLE_RATE,
    layout: str = "mono",
    *,
    repeats: int = 1,
) -> Path:
    """This function writes an audio file with the same samples in every channel."""
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, rate_hz, {"strict": "experimental"}, layout=layout)
        planes = np.tile(np.float32(samples), (1, 1)).repeat(stream.channels, axis=1)
        for repeat in range(repeats):
            frame = av.AudioFrame.from_ndarray(planes, format="flt", layout=layout)
            frame.sample_rate, frame.pts = SAMPLE_RATE, repeat * len(samples)
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return path
