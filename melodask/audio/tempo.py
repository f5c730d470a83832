"""This module changes the speed of a sound and keeps its pitch, by FFmpeg's filter `atempo`."""

from __future__ import annotations

import contextlib
import math

import av
import numpy as np

from melodask.audio.decoding import SAMPLE_RATE, Samples, as_frame

_TAIL_SAMPLES = SAMPLE_RATE // 4  # The filter drops the end of what it is given.


def change_speed(samples: Samples, speed: float) -> Samples:
    """This function returns a sound at `speed` times its own, so 0.5 makes it twice as long.

    >>> len(change_speed(np.zeros(1000, np.float32), 0.25))
    4000
    """
    if speed == 1:
        return samples
    steps = math.ceil(abs(math.log2(speed)))  # One filter can at most halve the speed.
    graph = av.filter.Graph()
    graph.link_nodes(
        graph.add("abuffer", f"sample_rate={SAMPLE_RATE}:sample_fmt=flt:channel_layout=mono"),
        *(graph.add("atempo", str(speed ** (1 / steps))) for _ in range(steps)),
        graph.add("abuffersink"),
    ).configure()
    graph.push(as_frame(np.pad(samples, (0, _TAIL_SAMPLES)), SAMPLE_RATE))
    graph.push(None)
    parts: list[Samples] = []
    with contextlib.suppress(av.EOFError):
        while isinstance(frame := graph.pull(), av.AudioFrame):
            parts.append(frame.to_ndarray().view(np.float32)[0])
    return np.concatenate(parts)[: round(len(samples) / speed)]
