"""This module holds what the evaluations share."""

from __future__ import annotations

from dataclasses import dataclass

import pandas

from melodask.errors import SettingsError


@dataclass(frozen=True)
class Evaluation:
    """An evaluation is what every `evaluate_` function but `evaluate_ratings` returns.

    Attributes
    ----------
    table
        The scores, as a DataFrame with a row for each method or recording.
    failures
        The number of recordings that could not be read, and were left out.
    """

    table: pandas.DataFrame
    failures: int


def check_seed(seed: int) -> None:
    """This refuses a seed that NumPy's generators do not take."""
    if seed < 0:
        raise SettingsError(f"seed = {seed}: should not be negative")
