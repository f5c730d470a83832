"""This program makes the manual's API page from the docstrings: `python -m tools.make_api_page`."""

from __future__ import annotations

import inspect
import itertools
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import griffe

import melodask

PAGE = Path(__file__).parents[1] / "docs" / "reference" / "api.md"
# Each heading gets the names from these modules. A name from any other module is an error.
_HEADINGS = {
    "Jobs": ("api.jobs", "api.cleaning", "api.inspection", "demo"),
    "Runs": (
        "api.run",
        "api.checking",
        "analyses.find_all",
        "analyses.queries",
        "audio",
        "explorer",
    ),
    "Your own judgement": ("api.curation", "analyses.curation", "api.corrections"),
    "Studies": ("evaluation",),
    "Similarity": ("api.similarity",),
    "Errors": ("errors",),
}
_INTRODUCTION = """\
# Python API

<!-- Made by `python -m tools.make_api_page` from the docstrings. -->

These names, imported from `melodask`, are public and keep working in later releases. Submodules are
internal. Warnings go to the `melodask` logger. Python's `help`, as in `help(melodask.Run.find)`,
describes each argument, with an example to try on the run that `melodask demo` makes.
"""


def public_functions() -> dict[str, Callable[..., Any]]:
    """This function returns every public function and method, by its dotted name."""
    objects = (pair for name in melodask.__all__ for pair in _with_members(name))
    return {name: value for name, value in objects if inspect.isfunction(value)}


def sections_of(value: Any) -> dict[str, Any]:
    """This function returns the content of each section of a docstring, by the section's kind."""
    sections = griffe.Docstring(inspect.getdoc(value)).parse("numpy", warnings=False)
    return {section.kind.value: section.value for section in sections}


def documented_parameters(value: Any) -> dict[str, str]:
    """This function returns the description of each parameter, in order."""
    entries = sections_of(value).get("parameters", ())
    return {entry.name: _as_line(entry.description) for entry in entries}


def render() -> str:
    """This function returns the page's text."""
    names: dict[str, list[str]] = {heading: [] for heading in _HEADINGS}
    for name in sorted(melodask.__all__, key=_place):
        names[list(_HEADINGS)[_place(name)[0]]].append(name)
    blocks = [_INTRODUCTION.strip()]
    for heading, listed in names.items():
        blocks.append(f"## {heading}")
        members = itertools.chain(*map(_with_members, listed))
        blocks.append("\n".join(line for member in members for line in _entry(*member)))
    return "\n\n".join(blocks) + "\n"


def _place(name: str) -> tuple[int, int, str, int]:
    """Names go by heading, then by module, and then as the source has them."""
    value = getattr(melodask, name)
    module = value.__module__.removeprefix("melodask.")
    for heading, prefixes in enumerate(_HEADINGS.values()):
        for position, prefix in enumerate(prefixes):
            if module.startswith(prefix):
                return heading, position, module, inspect.getsourcelines(value)[1]
    raise ValueError(f"{name} is from {module}, which no heading has")


def _with_members(name: str) -> Iterator[tuple[str, Any]]:
    value = getattr(melodask, name)
    yield name, value
    for member, inner in vars(value).items() if inspect.isclass(value) else ():
        if not member.startswith("_") and (
            inspect.isfunction(inner) or isinstance(inner, property)
        ):
            yield f"{name}.{member}", inner


def _entry(name: str, value: Any) -> Iterator[str]:
    """This function yields the lines of a name's item: its call, its purpose and its result."""
    sections = sections_of(value)
    is_called = inspect.isfunction(value) or "parameters" in sections
    # The name takes the place of the docstring's subject.
    text, subjects = re.subn(r"^This (function|method|property) ", "", _as_line(sections["text"]))
    yield f"- `{name}{_signature(value) if is_called else ''}`{'' if subjects else ':'} {text}"
    for attribute in sections.get("attributes", ()):
        yield f"  - `{attribute.name}`: {_as_line(attribute.description)}"
    for result in sections.get("returns", ()):
        yield f"  - → `{result.annotation}`: {_as_line(result.description)}"


def _signature(value: Any) -> str:
    parameters = inspect.signature(value).parameters
    bare = [
        parameter.replace(annotation=parameter.empty)
        for name, parameter in parameters.items()
        if name != "self"
    ]
    return str(inspect.Signature(bare))


def _as_line(text: str) -> str:
    return " ".join(text.split())


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
