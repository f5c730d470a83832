"""This module has the field types and the base class that all sections of the settings share."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict

from melodask.wording import join_alternatives


def _refuse_boolean(value: object) -> object:
    # YAML reads `yes` and `on` as true, which would pass for 1.
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def _accept_decimal_comma(value: object) -> object:
    # 1,000 could be one or a thousand, so it is left to be refused.
    is_decimal = isinstance(value, str) and re.fullmatch(r"-?(0,\d+|\d+,(\d\d?|\d{4,}))", value)
    return str(value).replace(",", ".") if is_decimal else value


AnyCase = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)
Whole = Annotated[int, BeforeValidator(_refuse_boolean)]
Number = Annotated[float, BeforeValidator(_refuse_boolean), BeforeValidator(_accept_decimal_comma)]


def one_of(names: Iterable[str]) -> BeforeValidator:
    """This function returns a check that a value is among a registry's names, in any case."""

    def check(value: object) -> str:
        if not isinstance(value, str) or value.lower() not in names:
            raise ValueError(f"should be {join_alternatives(map(repr, names))}")
        return value.lower()

    return BeforeValidator(check)


class Section(BaseModel):
    """A section is an immutable group of settings, which refuses unknown keys."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True
    )


def flatten(values: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """This function yields nested settings as pairs of a lower-case dotted key and a value.

    >>> list(flatten({"seeds": {"pairs": 5}, "search.matches": 9}))
    [('seeds.pairs', 5), ('search.matches', 9)]
    """
    for key, value in values.items():
        if isinstance(value, Mapping) and not prefix:
            yield from flatten(value, f"{key}.")
        else:
            yield f"{prefix}{key}".lower(), value
