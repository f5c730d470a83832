"""This module makes short sounds for people to hear, as WAV, MP3 or a player in a page."""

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
from melodask.io.formats.writing.table import CLIP_FORMATS

_FADE_SAMPLES = SAMPLE_RATE // 200  # so that a cut does not click
_PAUSE_SAMPLES = SAMPLE_RATE * 6 // 10
_MP3_BITS_PER_SECOND = 80_000


class Clip:
    """A clip is a short mono sound, which can be saved or played in a notebook.

    `Run.listen` returns one. A notebook shows it as an audio player, whose sound is
    embedded in the page.

    Parameters
    ----------
    samples : np.ndarray [shape=(n,), dtype=float32]
        The amplitudes, from -1 to 1, at 44,100 samples a second. They are not copied,
        resampled or checked.

    Attributes
    ----------
    samples : np.ndarray [shape=(n,), dtype=float32]
        The amplitudes, from -1 to 1.
    rate_hz : int
        The sampling rate in Hz, which is always 44,100.

    See Also
    --------
    Run.listen : This method makes a clip from stretches of a run's recordings.

    Examples
    --------
    Make two seconds of a tone at 220 Hz:

    >>> import numpy as np
    >>> import melodask
    >>> seconds = np.arange(2 * melodask.Clip.rate_hz) / melodask.Clip.rate_hz
    >>> tone = 0.5 * np.sin(2 * np.pi * 220 * seconds)
    >>> clip = melodask.Clip(tone.astype(np.float32))
    >>> clip
    <Clip of 2.00 s>
    >>> clip.samples.shape, clip.rate_hz
    ((88200,), 44100)
    """

    rate_hz = SAMPLE_RATE

    def __init__(self, samples: Samples) -> None:
        self.samples = samples

    def __repr__(self) -> str:
        return f"<Clip of {len(self.samples) / self.rate_hz:.2f} s>"

    def save(self, path: str | os.PathLike[str]) -> None:
        """This method writes the clip to a WAV or MP3 file.

        Samples beyond -1 and 1 are clipped.

        Parameters
        ----------
        path : str or os.PathLike
            The file to write. Its suffix, in upper or lower case, chooses the format:
            ``.wav`` for 16-bit PCM, or ``.mp3`` for 80 kbit/s. Missing folders are made,
            and an existing file is replaced.

        Raises
        ------
        SettingsError
            If the suffix is neither of those, or the file cannot be written.

        Examples
        --------
        >>> import numpy as np
        >>> import melodask
        >>> clip = melodask.Clip(np.zeros(44_100, np.float32))
        >>> clip.save("silence.wav")  # doctest: +SKIP

        Any other format is refused, and nothing is written:

        >>> clip.save("silence.ogg")
        Traceback (most recent call last):
            ...
        melodask.errors.SettingsError: silence.ogg: a clip's name should end in .wav or .mp3
        """
        clip_format = Path(path).suffix[1:].lower()
        if clip_format not in CLIP_FORMATS:
            raise SettingsError(f"{path}: a clip's name should end in .wav or .mp3")
        with output_file(Path(path)) as file:
            file.write(as_wav(self.samples) if clip_format == "wav" else as_mp3(self.samples))

    def _repr_html_(self) -> str:
        return f'<audio controls src="{as_data_url(self.samples)}"></audio>'


def fade_edges(samples: Samples) -> Samples:
    """This function fades both ends of a sound, and scales it down if its peak is above 1.

    A file of floats may have any scale.
    """
    indices = np.arange(len(samples), dtype=np.float32)
    gain = np.minimum(np.minimum(indices, indices[::-1]) / _FADE_SAMPLES, 1)
    return np.asarray(samples * gain / np.abs(samples).max(initial=1), np.float32)


def join_with_pauses(sounds: Sequence[Samples]) -> Samples:
    """This function joins sounds, with a short pause between each and the next."""
    pause = np.zeros(_PAUSE_SAMPLES, np.float32)
    return np.concatenate([part for sound in sounds for part in (pause, sound)][1:])


def as_wav(samples: Samples) -> bytes:
    """This function encodes samples from -1 to 1 as the bytes of a 16-bit WAV file."""
    content = io.BytesIO()
    with wave.open(content, "wb") as file:
        file.setparams((1, 2, SAMPLE_RATE, len(samples), "NONE", ""))
        file.writeframes(np.rint(_in_range(samples) * 32_767).astype("<i2").tobytes())
    return content.getvalue()


def as_mp3(samples: Samples) -> bytes:
    """This function encodes samples from -1 to 1 as the bytes of an MP3 file."""
    content = io.BytesIO()
    with av.open(content, "w", format="mp3") as container:
        stream = container.add_stream("mp3", SAMPLE_RATE, layout="mono")
        stream.codec_context.bit_rate = _MP3_BITS_PER_SECOND
        for frame in (as_frame(_in_range(samples), SAMPLE_RATE), None):
            container.mux(stream.encode(frame))
    return content.getvalue()


def _in_range(samples: Samples) -> Samples:
    """This function clips samples of any type to 32-bit floats from -1 to 1, with 0 for NaN."""
    return np.ascontiguousarray(np.nan_to_num(np.clip(samples, -1, 1)), np.float32)


def as_data_url(samples: Samples) -> str:
    """This function encodes samples as an MP3 data URL, for a page that embeds its sounds."""
    return f"data:audio/mpeg;base64,{base64.b64encode(as_mp3(samples)).decode()}"
