"""This module recognises and loads JSON, within limits on its size and depth."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

from melodask.errors import InputError
from melodask.io.text.numbers import check_frames
from melodask.io.text.reading import check_size

_LARGEST_BYTES = 2**28  # Python's objects take several times as much
_DEEPEST = 50
_FEW_ITEMS = 100
_ESCAPE = re.compile(r"\\ud[89ab]..\\ud[c-f]..|(\\ud[89a-f]..)|\\\\", re.IGNORECASE)


def is_json(text: str) -> bool:
    """This function says whether the text starts as a JSON object or list does."""
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*([-\d\[\]{"]|null|NaN))', text))


def load_json(text: str, path: Path) -> Any:
    """This function parses JSON, and raises InputError if it is damaged, too large or too deep."""
    check_size(len(text), path, _LARGEST_BYTES)
    check_frames(text.count(",") // 2, path)
    try:
        value = json.loads(_ESCAPE.sub(_without_lone_surrogate, text) if "\\u" in text else text)
        _check_depth(value, _DEEPEST)
    except RecursionError:
        raise InputError(f"{path}: its JSON is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{path}: is not JSON, or is cut short ({error})") from None
    return value


def records_in(value: Any) -> list[dict[str, Any]]:
    """This function returns a list of objects, or an empty list if the value is anything else."""
    is_records = isinstance(value, list) and all(isinstance(item, dict) for item in value)
    return value if is_records else []


def _without_lone_surrogate(escape: re.Match[str]) -> str:
    """This function replaces half of a character, which no text could be stored with."""
    return "\ufffd" if escape[1] else escape[0]


def _check_depth(value: Any, levels_left: int) -> None:
    if isinstance(value, dict | list):
        if not levels_left:
            raise RecursionError
        items = value.values() if isinstance(value, dict) else value
        # Only a pitch track is long, and its reader does not recurse into the frames.
        for item in items if len(value) <= _FEW_ITEMS else ():
            _check_depth(item, levels_left - 1)
