"""This module checks what a user says of a group: its name, note, spelling, tags and marks."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from melodask.errors import SettingsError
from melodask.io.collection.names import as_text
from melodask.io.text.cells import INVISIBLE
from melodask.melody.typed.parsing import parse_notation
from melodask.results.groups.edited import EditedGroup
from melodask.wording import printable

_LONGEST = {"name": 200, "svaras": 2000, "note": 20_000, "tag": 80}
_TEXTS, _TAG_LISTS = ("name", "svaras", "note"), ("add_tags", "remove_tags")


def checked_description(given: Mapping[str, Any]) -> dict[str, Any]:
    """This function returns the details of a description. A value of None is not given.

    >>> checked_description({"name": " ri  ga ", "note": None, "add_tags": "slow, Slow; rare"})
    {'name': 'ri ga', 'add_tags': ['slow', 'rare']}
    """
    details = dict[str, Any]()
    for key, value in given.items():
        if value is None:
            continue
        if key in _TEXTS:
            details[key] = _checked_text(key, value)
        elif key in _TAG_LISTS:
            details |= {key: tags} if (tags := tags_in(value)) else {}
        elif key not in ("starred", "hidden"):
            raise SettingsError(f"a group has no {key!r}")
        elif value not in (True, False):
            raise SettingsError(f"{key} is true or false, not {value!r}")
        else:
            details[key] = bool(value)
    if details.get("svaras"):
        parse_notation(details["svaras"])
    added, removed = ({tag.casefold() for tag in details.get(key, ())} for key in _TAG_LISTS)
    if both := added & removed:
        raise SettingsError(f"the tag {min(both)!r} cannot be both added and removed")
    return details


def tags_in(given: object) -> list[str]:
    """This function returns the tags in one text or several, which commas may part."""
    texts = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    parts = (part for text in texts for part in re.split("[,;]", _require_text("tag", text)))
    tags = dict[str, str]()
    for tag in filter(None, (_checked_text("tag", part) for part in parts)):
        tags.setdefault(tag.casefold(), tag)
    return list(tags.values())


def changed_in_form(form: Mapping[str, str]) -> dict[str, Any]:
    """This function returns the fields of a form that differ from their `earlier_` twins.

    >>> changed_in_form({"name": "a", "earlier_name": "a", "tags": "b, c", "earlier_tags": "c, d"})
    {'add_tags': ['b'], 'remove_tags': ['d']}
    """
    texts = {k: form[k] for k in _TEXTS if k in form and form[k] != form.get(f"earlier_{k}")}
    tags, earlier = tags_in(form.get("tags", "")), tags_in(form.get("earlier_tags", ""))
    kept = {tag.casefold() for tag in tags}
    return texts | {
        "add_tags": [tag for tag in tags if tag not in earlier],
        "remove_tags": [tag for tag in earlier if tag.casefold() not in kept],
    }


def changes_to(group: EditedGroup, details: Mapping[str, Any]) -> dict[str, Any]:
    """This function leaves out the details that a group has already."""
    present = {tag.casefold() for tag in group.tags}
    tags = {
        "add_tags": [tag for tag in details.get("add_tags", ()) if tag not in group.tags],
        "remove_tags": [tag for tag in details.get("remove_tags", ()) if tag.casefold() in present],
    }
    others = {k: v for k, v in details.items() if k not in tags and getattr(group, k) != v}
    return others | {key: values for key, values in tags.items() if values}


def _require_text(kind: str, value: object) -> str:
    if not isinstance(value, str):
        raise SettingsError(f"a {kind} is a text, not {value!r:.60}")
    return value


def _checked_text(kind: str, value: object) -> str:
    lines = [printable(line) for line in as_text(_require_text(kind, value)).splitlines()]
    text = "\n".join(lines) if kind == "note" else " ".join(" ".join(lines).split())
    text = text.strip(INVISIBLE)
    if len(text) > _LONGEST[kind]:
        raise SettingsError(
            f"the {kind} has {len(text):,} characters, and may have up to {_LONGEST[kind]:,}"
        )
    return text
