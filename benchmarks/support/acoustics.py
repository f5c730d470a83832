"""The changes that real audio goes through."""

from __future__ import annotations

from pathlib import Path

import av
import numpy as np
from scipy import signal

from benchmarks.support.oracle import SHARED
from melodask.audio.decoding import SAMPLE_RATE, AudioFile, Samples

AUDIO = SHARED / "data/audio"


def load(path: Path) -> Samples:
    return np.concatenate(list(AudioFile(path).samples()))


def in_a_hall(samples: Samples, rng: np.random.Generator) -> Samples:
    """With an echo that dies in about a second, and hiss 40 dB down."""
    tail = rng.normal(size=SAMPLE_RATE) * np.exp(-7 * np.arange(SAMPLE_RATE) / SAMPLE_RATE)
    echo = signal.fftconvolve(samples, tail)[: len(samples)]
    noise = rng.normal(0, samples.std() / 100, len(samples))
    return (samples + echo * 0.4 * samples.std() / echo.std() + noise).astype(np.float32)


def through_codec(samples: Samples, file: Path, codec: str, rate: int) -> Samples:
    write(file, samples / max(np.abs(samples).max(), 1), codec, rate)
    return np.resize(load(file), len(samples))


def write(
    path: Path,
    samples: Samples,
    codec: str = "pcm_s16le",
    rate: int = SAMPLE_RATE,
    layout: str = "mono",
    *,
    repeats: int = 1,
) -> Path:
    """The same samples in every channel."""
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, rate, {"strict": "experimental"}, layout=layout)
        planes = np.tile(np.float32(samples), (1, 1)).repeat(stream.channels, axis=1)
        for turn in range(repeats):
            frame = av.AudioFrame.from_ndarray(planes, format="flt", layout=layout)
            frame.sample_rate, frame.pts = SAMPLE_RATE, turn * len(samples)
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return path
