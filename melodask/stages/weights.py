"""This module estimates each unit's weight, which is roughly its seconds on one core.

Weights serve to show progress and to size a cluster. No result depends on them.
"""

from __future__ import annotations

from pathlib import Path

UNIT = 0.015  # reading and writing, however little the work
_PAIR, _MATCH, _PITCH_BYTE, _AUDIO_SECOND = 2e-9, 5e-6, 4e-8, 0.02
_READ_SECOND, _SECONDS_PAIR, _LINK_SECOND = 5e-5, 8e-8, 6e-5
_CUT_SECOND, _FAMILY_SECOND, _TRANSCRIBED_SECOND = 6e-4, 6e-5, 1.7e-4
_BYTES_A_SECOND = {".wav": 176_400, ".aif": 176_400, ".aiff": 176_400, ".flac": 90_000}
_LOSSY_BYTES_A_SECOND = 20_000


def of_file(path: Path, size: int, *, is_audio: bool) -> float:
    """This function returns the weight of getting the pitch from a file of `size` bytes."""
    if not is_audio:
        return UNIT + size * _PITCH_BYTE
    seconds = size / _BYTES_A_SECOND.get(path.suffix.lower(), _LOSSY_BYTES_A_SECOND)
    return 1 + seconds * _AUDIO_SECOND


def of_pairs(pairs: float) -> float:
    """This function returns the weight of comparing so many pairs of windows."""
    return UNIT + pairs * _PAIR


def of_cutting(seconds: float, companion_seconds: float) -> float:
    """This function returns the weight of cutting a recording into phrases.

    Each second is compared with every other, and with those of the companions.
    """
    aligning = (seconds + companion_seconds) * (_READ_SECOND + seconds * _SECONDS_PAIR)
    return UNIT + aligning + seconds * _CUT_SECOND


def of_gathering(seconds: float) -> float:
    """This function returns the weight of finding one level's families in a recording."""
    return UNIT + seconds * _FAMILY_SECOND


def of_linking(seconds: float) -> float:
    """This function returns the weight of linking the families in so many seconds of music."""
    return UNIT + seconds * _LINK_SECOND


def of_transcribing(seconds: float) -> float:
    """This function returns the weight of transcribing so many seconds of music."""
    return UNIT + seconds * _TRANSCRIBED_SECOND


def of_refining(matches: int) -> float:
    """This function returns the weight of refining so many matches."""
    return UNIT + matches * _MATCH
