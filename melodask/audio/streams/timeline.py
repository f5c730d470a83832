"""This module places a stream's pieces of sound in time, by their time stamps.

A piece's lag is how much later it is stamped than the sound before it ends. Rounding and jitter
make lags that pass; lost sound makes one that stays. Sound is never dropped or reordered.
"""

from __future__ import annotations

import collections
import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeVar

LONGEST_GAP_SECONDS = 1800  # a longer jump is a change of clock

_STEADY_SECONDS, _STEADY_PIECES = 0.5, 8  # a lag must stay for both
_ROUGH_SECONDS = 0.1  # encoders stamp a stream's first and last pieces no better
_OPENING_PIECES = 3
_LEAST_LEAD_SECONDS = 0.05  # less is a codec's priming, or the rounding to a picture
_NAMED_PLACES = 3

Piece = TypeVar("Piece")


class Step(NamedTuple):
    """A step is a place where the time stamps part from the sound."""

    at_seconds: float
    seconds: float  # negative if they go back


class Timeline:
    """A timeline finds the silence that keeps each piece at its time, and records the faults.

    `origin` is the time stamp of time 0. It is found from the first pieces, unless it is given
    with `seconds` to go on from the middle of a stream. A video's time 0 is its `video_start`.
    """

    def __init__(
        self,
        jitter_seconds: float,
        video_start: float | None = None,
        origin: float | None = None,
        seconds: float = 0,
    ) -> None:
        self._jitter_seconds, self._video_start = jitter_seconds, video_start
        self.origin = origin
        self.seconds = seconds  # while a piece is yielded, this is its start
        self.lead_seconds = 0.0
        self.gaps: list[Step] = []  # these are filled
        self.jumps: list[Step] = []  # these are not

    def place(
        self, pieces: Iterable[tuple[float | None, float, Piece]]
    ) -> Iterator[tuple[float, Piece]]:
        """This method takes each piece after its stamp and length, which are in seconds.

        It yields each piece after the seconds of silence that belong before it.
        """
        ahead: collections.deque[tuple[float | None, float, Piece]] = collections.deque()
        seconds_ahead = 0.0
        for piece in pieces:
            ahead.append(piece)
            seconds_ahead += piece[1]
            while len(ahead) > _STEADY_PIECES and (
                seconds_ahead > _STEADY_SECONDS or len(ahead) > 100 * _STEADY_PIECES
            ):
                yield self._silence_before(ahead, self._jitter_seconds), ahead[0][2]
                seconds = ahead.popleft()[1]
                self.seconds += seconds
                seconds_ahead -= seconds
        while ahead:
            yield self._silence_before(ahead, self._rough_seconds), ahead[0][2]
            self.seconds += ahead.popleft()[1]

    def warnings(self) -> list[str]:
        """This method describes the gaps and the jumps."""
        back = [step for step in self.jumps if step.seconds < 0]
        forward = [step for step in self.jumps if step.seconds > 0]
        gaps = "a gap" if len(self.gaps) == 1 else f"{len(self.gaps)} gaps"
        texts = (
            (self.gaps, f"has {gaps} in its time stamps, filled with silence: {{}}"),
            (
                back,
                "has time stamps that go back or restart: {}; all its sound was read in order, "
                "so later times may differ from a player's",
            ),
            (
                forward,
                "has time stamps that jump too far for a gap: {}; no silence was put there, "
                "so later times may differ from a player's",
            ),
        )
        return [text.format(_describe(steps)) for steps, text in texts if steps]

    @property
    def _rough_seconds(self) -> float:
        return max(self._jitter_seconds, _ROUGH_SECONDS)

    def _silence_before(
        self, ahead: collections.deque[tuple[float | None, float, Piece]], tolerance: float
    ) -> float:
        stamp, silence = ahead[0][0], 0.0
        if stamp is None:
            return 0
        if self.origin is None:
            self.origin = self._opening_origin(ahead)
            if self._video_start is not None:
                silence = self.lead_seconds = self._lead(self.origin - self._video_start)
                self.origin -= silence
        elif not -self._rough_seconds <= stamp - self.origin - self.seconds <= tolerance:
            lags = [origin - self.origin for origin in self._origins(ahead)]
            if tolerance < min(lags) <= LONGEST_GAP_SECONDS:
                silence = min(lags)
                self.gaps.append(Step(self.seconds, silence))
            elif min(lags) > LONGEST_GAP_SECONDS or max(lags) < -self._rough_seconds:
                self.jumps.append(Step(self.seconds, lags[0]))
                self.origin = self._opening_origin(ahead)
        self.seconds += silence
        return silence

    def _lead(self, seconds: float) -> float:
        if seconds > LONGEST_GAP_SECONDS:
            self.jumps.append(Step(0, seconds))
            return 0
        return seconds if seconds > max(_LEAST_LEAD_SECONDS, self._jitter_seconds) else 0

    def _origins(self, ahead: Iterable[tuple[float | None, float, Piece]]) -> Iterator[float]:
        """This method yields, for each stamped piece, the origin that would put it on time."""
        start = self.seconds
        for stamp, seconds, _ in ahead:
            if stamp is not None:
                yield stamp - start
            start += seconds

    def _opening_origin(self, ahead: Iterable[tuple[float | None, float, Piece]]) -> float:
        """This method returns the origin of a stream that opens, whose priming is no gap."""
        origins = list(itertools.islice(self._origins(ahead), _OPENING_PIECES))
        priming_seconds = max(self._rough_seconds, *(1.1 * piece[1] for piece in ahead))
        return max(origin for origin in origins if origin <= origins[0] + priming_seconds)


def _describe(steps: list[Step]) -> str:
    """This function names the largest steps in the order of time, and sums up the others."""
    by_size = sorted(steps, key=lambda step: -round(abs(step.seconds), 2))
    named, others = sorted(by_size[:_NAMED_PLACES]), by_size[_NAMED_PLACES:]
    text = ", ".join(f"{abs(step.seconds):.2f} s at {step.at_seconds:.1f} s" for step in named)
    if others:
        text += (
            f", and {sum(abs(step.seconds) for step in others):.2f} s in {len(others)} more "
            f"from {min(others).at_seconds:.1f} to {max(others).at_seconds:.1f} s"
        )
    return text
