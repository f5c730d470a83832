"""This module turns phrases into the columns of a unit of a part or of cuts, and back."""

from __future__ import annotations

import numpy as np

from melodask.kernels.options import Indices
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.phrases.recurrences import Recurrences
from melodask.methods.phrases.shapes import Shapes
from melodask.methods.phrases.within import Cuts
from melodask.results.spellings import spelling_columns, stored_spellings
from melodask.store.units import Table


def cuts_columns(cuts: Cuts) -> Table:
    """This function returns the columns that the two kinds share."""
    return {
        "start": cuts.spans[:, 0],
        "end": cuts.spans[:, 1],
        "chance": cuts.shapes.chance,
        "shape": cuts.shapes.cents.ravel(),
        "svara_chances": cuts.shapes.svaras.ravel(),
        "pitch_classes": cuts.shapes.pitch_classes.ravel(),
        **spelling_columns(cuts.spellings),
        **{f"echo_{name}": column for name, column in cuts.recurrences._asdict().items()},
    }


def stored_cuts(rows: Table) -> Cuts:
    """This function undoes `cuts_columns`."""
    spellings = stored_spellings(rows)
    return Cuts(stored_spans(rows), stored_shapes(rows), spellings, stored_recurrences(rows))


def stored_spans(rows: Table) -> Indices:
    """This function returns each phrase's start and end in the smooth contour."""
    return np.column_stack([rows["start"], rows["end"]])


def stored_shapes(rows: Table) -> Shapes:
    """This function returns each phrase's shape."""
    seconds = ((rows["end"] - rows["start"]) / RATE_HZ).astype(np.float32)
    outlines = rows["shape"], rows["svara_chances"], rows["pitch_classes"]
    return Shapes.of_columns(*outlines, seconds, rows["chance"])


def stored_recurrences(rows: Table) -> Recurrences:
    """This function returns the stretches where the phrases are sung again."""
    return Recurrences._make(rows[f"echo_{name}"] for name in Recurrences._fields)
