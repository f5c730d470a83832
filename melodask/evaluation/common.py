"""This module holds what the evaluations share."""

from __future__ import annotations

import os
from dataclasses import dataclass

import pandas

from melodask.errors import SettingsError

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Evaluation:
    """An evaluation is what every `evaluate_` function but `evaluate_ratings` returns.

    Attributes
    ----------
    table
        The scores, as a DataFrame. Each function describes its rows and columns.
    failures
        The number of recordings that were left out because they, or their reference pitch, could
        not be read.
    """

    table: pandas.DataFrame
    failures: int


def check_seed(seed: int) -> None:
    """This function refuses a seed that NumPy's generators do not take."""
    if seed < 0:
        raise SettingsError(f"seed = {seed}: should not be negative")
