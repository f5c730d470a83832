"""From keys and values as people type them to checked settings, or to a helpful complaint."""

from __future__ import annotations

import difflib
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import ValidationError
from pydantic.fields import FieldInfo

from melodask.errors import SettingsError
from melodask.settings.extractors import UNNAMED_EXTRACTOR
from melodask.settings.fields import Section, flatten
from melodask.settings.model import Settings
from melodask.settings.traditions import defaults_of

# A job that was stored without one of these keys did this, which is no longer the default.
EARLIER_SETTINGS = {"pitch.extractor": UNNAMED_EXTRACTOR.name}


def setting_fields() -> dict[str, FieldInfo]:
    """Every setting, by its dotted key."""
    fields: dict[str, FieldInfo] = {}
    for name, field in Settings.model_fields.items():
        if isinstance(field.default, Section):
            inner = type(field.default).model_fields
            fields |= {f"{name}.{key}": value for key, value in inner.items()}
        else:
            fields[name] = field
    return fields


def check_keys(values: Mapping[Any, Any], *, also: tuple[str, ...] = ()) -> None:
    """Refuse an unknown key, and name the nearest valid one; `also` holds further ones to offer."""
    known = setting_fields()
    sections = {key.partition(".")[0] for key in known}
    for key, value in flatten(values):
        # A section whose lines are all commented out has no value.
        if key not in known and not (key in sections and value is None):
            inside = [valid for valid in known if valid.startswith(f"{key}.")]
            nearest = _nearest_key(key, inside or [*known, *also])
            raise SettingsError(f"unknown setting '{key}': did you mean '{nearest}'?")


def make_settings(*layers: Mapping[Any, Any]) -> Settings:
    """Check nested or dotted settings. A later layer wins, and any wins over the tradition."""
    known = setting_fields()
    nested: dict[str, Any] = {}
    for layer in layers:
        check_keys(layer)
    told = {key: value for layer in layers for key, value in flatten(layer)}
    for layer in (defaults_of(told.get("tradition")), *layers):
        for key, value in flatten(layer):
            if key in known:
                section, _, name = key.rpartition(".")
                (nested.setdefault(section, {}) if section else nested)[name] = value
    try:
        return Settings.model_validate(nested)
    except ValidationError as error:
        raise SettingsError("; ".join(_complaints(error, known))) from None


def stored_settings(
    stored: Mapping[str, Any], changes: Mapping[Any, Any] | None = None
) -> Settings:
    """The result has the settings of a stored job, which may lack the keys of a later release."""
    return make_settings(EARLIER_SETTINGS, stored, changes or {})


def _nearest_key(key: str, known: list[str]) -> str:
    def likeness(valid: str) -> float:
        whole = difflib.SequenceMatcher(None, key, valid).ratio()
        # A right name under a wrong section is nearer than its spelling suggests.
        ends = key.rpartition(".")[2], valid.rpartition(".")[2]
        return whole + difflib.SequenceMatcher(None, *ends).ratio()

    return max(known, key=likeness)


def _complaints(error: ValidationError, known: Mapping[str, FieldInfo]) -> Iterator[str]:
    said = set()
    for problem in error.errors():
        key = ".".join(str(part) for part in problem["loc"][:2])
        cause = problem["msg"].removeprefix("Value error, ").removeprefix("Input ")
        cause = cause.replace("tuple", "list").replace("Tuple", "the list")
        if key not in said:
            said.add(key)
            yield f"{key} = {problem['input']!r}: {cause}" if key in known else cause
