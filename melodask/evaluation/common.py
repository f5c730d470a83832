"""This module holds what the evaluations share."""

from __future__ import annotations

import os
from dataclasses import dataclass

import pandas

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
