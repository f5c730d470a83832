"""Short sounds for people to hear."""

from __future__ import annotations

import base64
import io
import os
import wave
from collections.abc import Sequence
from pathlib import Path

import av
import numpy as np

from melodask.audio.decoding import SAMPLE_RATE, Samples, as_frame
from melodask.errors import SettingsError
from melodask.io.files import output_file
from melodask.io.formats.export import CLIP_FORMATS

_FADE_SAMPLES = SAMPLE_RATE // 200  # so that a cut does not click
_PAUSE_SAMPLES = SAMPLE_RATE * 6 // 10
_MP3_BITS_A_SECOND = 80_000


class Clip:
    """Mono `samples` from -1 to 1, at `rate_hz`. A notebook shows it as a player."""

    rate_hz = SAMPLE_RATE

    def __init__(self, samples: Samples) -> None:
        self.samples = samples

    def __repr__(self) -> str:
        return f"<Clip of {len(self.samples) / self.rate_hz:.2f} s>"

    def save(self, path: str | os.PathLike[str]) -> None:
        """As WAV or MP3, by the suffix."""
        clip_format = Path(path).suffix[1:].lower()
        if clip_format not in CLIP_FORMATS:
            raise SettingsError(f"{path}: a clip's name should end in .wav or .mp3")
        with output_file(Path(path)) as file:
            file.write(as_wav(self.samples) if clip_format == "wav" else as_mp3(self.samples))

    def _repr_html_(self) -> str:
        return f'<audio controls src="{as_address(self.samples)}"></audio>'


def faded(samples: Samples) -> Samples:
    """Also turned down if it is too loud, since a file of floats may have any scale."""
    places = np.arange(len(samples), dtype=np.float32)
    gain = np.minimum(np.minimum(places, places[::-1]) / _FADE_SAMPLES, 1)
    return np.asarray(samples * gain / np.abs(samples).max(initial=1), np.float32)


def in_turn(sounds: Sequence[Samples]) -> Samples:
    pause = np.zeros(_PAUSE_SAMPLES, np.float32)
    return np.concatenate([part for sound in sounds for part in (pause, sound)][1:])


def as_wav(samples: Samples) -> bytes:
    content = io.BytesIO()
    with wave.open(content, "wb") as file:
        file.setparams((1, 2, SAMPLE_RATE, len(samples), "NONE", ""))
        file.writeframes(np.rint(samples * 32_767).astype("<i2").tobytes())
    return content.getvalue()


def as_mp3(samples: Samples) -> bytes:
    content = io.BytesIO()
    with av.open(content, "w", format="mp3") as container:
        stream = container.add_stream("mp3", SAMPLE_RATE, layout="mono")
        stream.bit_rate = _MP3_BITS_A_SECOND
        for frame in (as_frame(samples, SAMPLE_RATE), None):
            container.mux(stream.encode(frame))
    return content.getvalue()


def as_address(samples: Samples) -> str:
    """For a page that holds its own sounds."""
    return f"data:audio/mpeg;base64,{base64.b64encode(as_mp3(samples)).decode()}"
