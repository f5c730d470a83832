"""The changes that real audio goes through."""

from __future__ import annotations

from pathlib import Path

import av
import numpy as np
from scipy import signal

from melodask.audio.decoding import SAMPLE_RATE, AudioFile, Samples


def load(path: Path) -> Samples:
    return np.concatenate(list(AudioFile(path).samples()))


def in_a_hall(samples: Samples, rng: np.random.Generator) -> Samples:
    """With an echo that dies in about a second, and hiss 40 dB down."""
    tail = rng.normal(size=SAMPLE_RATE) * np.exp(-7 * np.arange(SAMPLE_RATE) / SAMPLE_RATE)
    echo = signal.fftconvolve(samples, tail)[: len(samples)]
    noise = rng.normal(0, samples.std() / 100, len(samples))
    return (samples + echo * 0.4 * samples.std() / echo.std() + noise).astype(np.float32)


def through_codec(samples: Samples, codec: str, rate: int, bit_rate: int, file: Path) -> Samples:
    write_audio(file, samples / max(np.abs(samples).max(), 1), codec, rate, bit_rate)
    return np.resize(load(file), len(samples))


def write_audio(file: Path, samples: Samples, codec: str, rate: int, bit_rate: int) -> None:
    with av.open(str(file), "w") as container:
        stream = container.add_stream(codec, rate=rate, layout="mono")
        stream.bit_rate = bit_rate
        frame = av.AudioFrame.from_ndarray(samples[None], format="flt", layout="mono")
        frame.sample_rate = SAMPLE_RATE
        container.mux([*stream.encode(frame), *stream.encode(None)])
