"""This module mixes channels down to mono, and first turns back any that are in antiphase.

The mix is the plain mean, unless some channels oppose the others steadily. Each block is judged
from the 10 s on either side of it alone, so an excerpt is mixed as it is in the whole file.
"""

from __future__ import annotations

import collections
import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from melodask.audio.streams.frames import Samples

CONTEXT_SECONDS = 10

_BLOCK_SECONDS = 0.25
_OPPOSED_CORRELATION = -0.4  # wide stereo is near 0, and a concert with a channel inverted -0.55
_LEAST_GAIN = 0.1  # a weaker channel cancels too little to matter
_LONGEST_DELAY_SECONDS = 0.04  # between two microphones, or in an effect that widens the sound
_CLEARLY_BETTER = 1.02
_WEAKEST_PARTIAL, _OPPOSED_PARTIALS = 0.003, -0.3  # a share of the power, and a mean cosine
# These are in units of evidence, of which a second of exact inversion gives 3.4.
_SWITCH_COST, _LEAST_EVIDENCE = 3.0, 0.5
_NAMED_STRETCHES = 3

Inverted = tuple[int, ...]  # the indices of the channels to invert


class _Block:
    """A block is a short stretch of all channels, with a view of its place in the mix."""

    def __init__(self, samples: Samples, mono: Samples, rate_hz: int, start_seconds: float) -> None:
        self.samples, self.mono, self.channels = samples, mono, samples.shape[1]
        self.start_seconds, self.seconds = start_seconds, len(samples) / rate_hz
        self.completes: tuple[Samples, int] | None = None  # the part that ends with this block
        self.inverted: Inverted = ()
        self.opposed: Inverted = ()  # what this block alone would invert
        self.is_coincidence = False
        if self.channels > 1:
            centred = np.array(samples.T, np.float64, order="C")
            centred -= centred.mean(axis=1, keepdims=True)
            self.covariance = centred @ centred.T / len(samples)
            if self.covariance.min() < 0:
                self._find_opposed(centred, rate_hz)

    def mix(self, inverted: Inverted) -> Samples:
        """This method returns the mean of the channels, with some of them inverted."""
        weights = (_signs(inverted, self.channels) / self.channels).astype(np.float32)
        return np.asarray(self.samples @ weights)

    def _find_opposed(self, centred: NDArray[np.float64], rate_hz: int) -> None:
        gains = np.linalg.eigh(self.covariance)[1][:, -1]  # of the loudest sound in each channel
        gains[np.abs(gains) < _LEAST_GAIN * np.abs(gains).max()] = 0
        opposed = tuple(np.flatnonzero(gains * gains[gains != 0][0] < 0).tolist())
        if opposed and _correlations(self.covariance[None], opposed)[0] < _OPPOSED_CORRELATION:
            is_kept = _signs(opposed, self.channels) > 0
            sums = centred[is_kept].sum(axis=0), centred[~is_kept].sum(axis=0)
            self.is_coincidence = _is_coincidence(*sums, round(_LONGEST_DELAY_SECONDS * rate_hz))
            self.opposed = () if self.is_coincidence else opposed


class Mixer:
    """A mixer turns parts with any number of channels into mono, and records what it inverts."""

    def __init__(self) -> None:
        self.stretches: list[list[float]] = []  # the start and end of each, in seconds
        self._channels: set[int] = set()
        self._seconds = 0.0

    def mix(self, parts: Iterable[tuple[Samples, int]]) -> Iterator[tuple[Samples, int]]:
        """This method yields the mono samples of each part. Both come with their rate."""
        last = None
        for block, context in _with_context(self._blocks(parts)):
            block.inverted = _choose_inverted(block, context)
            if block.inverted:
                block.mono[:] = block.mix(block.inverted)
                self._record(block)
            if last and last.inverted != block.inverted and last.channels == block.channels:
                _move_switch(last, block)
            if last and last.completes:
                yield last.completes
            last = block
        if last and last.completes:
            yield last.completes

    def warnings(self) -> list[str]:
        """This method says which channels were inverted, and where."""
        if not self.stretches:
            return []
        named = self.stretches[:_NAMED_STRETCHES]
        where = ", ".join(f"from {start:.1f} to {end:.1f} s" for start, end in named)
        if others := len(self.stretches) - len(named):
            where += f", and in {others} more up to {self.stretches[-1][1]:.1f} s"
        numbers = ", ".join(str(channel + 1) for channel in sorted(self._channels))
        which = f"channel {numbers} was" if len(self._channels) == 1 else f"channels {numbers} were"
        return [f"has channels in antiphase, which would cancel: {which} inverted {where}"]

    def _blocks(self, parts: Iterable[tuple[Samples, int]]) -> Iterator[_Block]:
        for samples, rate_hz in parts:
            mono = samples @ np.full(samples.shape[1], 1 / samples.shape[1], np.float32)
            count = min(max(round(len(mono) / rate_hz / _BLOCK_SECONDS), 1), 64, len(mono))
            for index in range(count):
                span = slice(len(mono) * index // count, len(mono) * (index + 1) // count)
                block = _Block(samples[span], mono[span], rate_hz, self._seconds)
                block.completes = (mono, rate_hz) if index == count - 1 else None
                self._seconds += block.seconds
                yield block

    def _record(self, block: _Block) -> None:
        self._channels.update(block.inverted)
        if not self.stretches or block.start_seconds > self.stretches[-1][1] + 1:
            self.stretches.append([block.start_seconds, 0])
        self.stretches[-1][1] = block.start_seconds + block.seconds


def _with_context(blocks: Iterator[_Block]) -> Iterator[tuple[_Block, Sequence[_Block]]]:
    """This function yields each block with those around it. A mono block needs none."""
    window = collections.deque(itertools.islice(blocks, 1))
    index = 0
    while index < len(window):
        block = window[index]
        end = block.start_seconds + (CONTEXT_SECONDS if block.channels > 1 else 0)
        while window[-1].start_seconds <= end and (following := next(blocks, None)):
            window.append(following)
        while window[0].start_seconds < block.start_seconds - CONTEXT_SECONDS:
            window.popleft()
            index -= 1
        yield block, window if block.channels > 1 else ()
        index += 1


def _choose_inverted(block: _Block, context: Sequence[_Block]) -> Inverted:
    """This function decides a block by the likeliest path, with a price on each switch."""
    blocks = [other for other in context if other.channels == block.channels]
    opposed = [other for other in blocks if other.opposed]
    if not opposed:
        return ()
    nearest = min(opposed, key=lambda other: abs(other.start_seconds - block.start_seconds))
    evidence, index = _evidence(blocks, nearest.opposed), blocks.index(block)
    total = evidence[index] + _carried(evidence[:index]) + _carried(evidence[:index:-1])
    return nearest.opposed if total > _LEAST_EVIDENCE else ()


def _evidence(blocks: Sequence[_Block], inverted: Inverted) -> list[float]:
    """This function says how strongly each block speaks for an inversion, or against it."""
    covariances = np.array([block.covariance for block in blocks])
    correlations = _correlations(covariances, inverted)
    correlations[[block.is_coincidence for block in blocks]] = _OPPOSED_CORRELATION
    strengths = np.arctanh(_OPPOSED_CORRELATION) - np.arctanh(correlations.clip(-0.999, 0.999))
    # The hiss or hum of a pause says little about the music.
    levels = np.sqrt(np.trace(covariances, axis1=1, axis2=2))
    weights = np.minimum(2 * levels / levels.max(), 1) * [block.seconds for block in blocks]
    return [float(value) for value in strengths * weights]


def _carried(evidence: Iterable[float]) -> float:
    """This function adds up evidence towards a block. No more than a switch's cost carries on."""
    total = 0.0
    for value in evidence:
        total = min(max(total + value, -_SWITCH_COST), _SWITCH_COST)
    return total


def _signs(inverted: Inverted, channels: int) -> NDArray[np.float64]:
    return np.array([-1.0 if channel in inverted else 1.0 for channel in range(channels)])


def _correlations(covariances: NDArray[np.float64], inverted: Inverted) -> NDArray[np.float64]:
    """This function correlates the sum of some channels with that of the rest, in each block."""
    signs = _signs(inverted, covariances.shape[1])
    groups = np.array([signs > 0, signs < 0], np.float64)
    (kept, shared), (_, others) = (groups @ covariances @ groups.T).transpose(1, 2, 0)
    is_heard = np.minimum(kept, others) > _LEAST_GAIN**2 * np.maximum(kept, others)
    scales = np.sqrt(np.abs(kept * others))
    return np.asarray(np.divide(shared, scales, out=np.zeros(len(shared)), where=is_heard))


def _is_coincidence(one: NDArray[np.float64], other: NDArray[np.float64], longest_lag: int) -> bool:
    """This function says whether a delay or a room explains two opposed channels.

    A held note that reaches one microphone half a period later is opposed too. But then the
    channels agree better at another lag, or only the loudest partial is opposed.
    """
    size = 1 << (len(one) + longest_lag).bit_length()
    spectrum = np.fft.rfft(one, size) * np.fft.rfft(other, size).conj()
    lag = min(longest_lag, len(one) // 4)
    products = np.fft.irfft(spectrum)[np.arange(-lag, lag + 1)]
    if products.max() > -_CLEARLY_BETTER * products.min():
        return True
    partials = spectrum[np.abs(spectrum) >= _WEAKEST_PARTIAL * np.abs(spectrum).max()]
    return bool(np.cos(np.angle(partials)).mean() > _OPPOSED_PARTIALS)


def _move_switch(before: _Block, after: _Block) -> None:
    """This function moves a switch between two blocks to the sample where least is cancelled."""
    early, late = (
        np.concatenate([before.mix(side.inverted), after.mix(side.inverted)])
        for side in (before, after)
    )
    gains = np.square(early, dtype=np.float64) - np.square(late, dtype=np.float64)
    switch = int(np.concatenate([[0], gains.cumsum()]).argmax())
    count = len(before.mono)
    before.mono[switch:] = late[switch:count]
    after.mono[: max(switch - count, 0)] = early[count:switch]
