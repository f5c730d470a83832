"""This program makes the manual's page of settings: `python -m tools.make_settings_page`."""

from __future__ import annotations

import json
from pathlib import Path

from pydantic.fields import FieldInfo

from melodask.settings import Settings, setting_fields
from melodask.settings.traditions import HINDUSTANI
from melodask.stages.registry import first_stage_reading

PAGE = Path(__file__).parents[1] / "docs" / "reference" / "settings.md"
_SIGNS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}
_INTRODUCTION = """\
# Settings

<!-- Made by `python -m tools.make_settings_page` from melodask/settings/. -->

Give settings in a YAML job file, nested or with dotted keys in any letter case, or as
`--set KEY=VALUE`, which wins. [jobs/](../../jobs) has examples. A job file has two more keys:
`source`, the manifest or folder, and optionally `out`, the run folder. Paths start from the
job file's folder.

A run does not remember settings for the next job: repeat them, or keep them in a job file. *Stage*
is the first one that a change recomputes. [The method](../background/method.md) says how seconds
become samples. A second default is that of `tradition: hindustani`.

| key | default | range | stage | meaning |
| --- | --- | --- | --- | --- |
"""


def render() -> str:
    rows, defaults = [], Settings().dotted()
    for key, field in setting_fields().items():
        default = _shown(defaults[key])
        if key in HINDUSTANI.defaults:
            default = f"{default or 'unset'}; {_shown(HINDUSTANI.defaults[key])}"
        stage = first_stage_reading(key) or ""
        rows.append(f"| `{key}` | {default} | {_range(field)} | {stage} | {field.description} |\n")
    return _INTRODUCTION + "".join(rows)


def _shown(value: object) -> str:
    return "" if value is None else f"`{json.dumps(value).strip(chr(34))}`"


def _range(field: FieldInfo) -> str:
    return ", ".join(
        f"{sign} {getattr(limit, name):g}"
        for limit in field.metadata
        for name, sign in _SIGNS.items()
        if hasattr(limit, name)
    )


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
