"""This module defines a table that comes in parts, so that a large one never fills the memory."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas

TEXT, WHOLE, NUMBER, DISTANCE = pa.string(), pa.int64(), pa.float64(), pa.float32()
STRETCH = {"recording": TEXT, "start": NUMBER, "end": NUMBER}

PartColumns = Mapping[str, Any]  # the values of some rows, by column


class Parts(NamedTuple):
    """These are a table's schema, and its rows in order: usually a recording at a time."""

    schema: pa.Schema
    parts: Iterator[pa.Table]

    def to_pandas(self) -> pandas.DataFrame:
        """This method joins all the parts into one DataFrame."""
        return pa.concat_tables([self.schema.empty_table(), *self.parts]).to_pandas()


def parts_from(types: Mapping[str, pa.DataType], parts: Iterable[PartColumns]) -> Parts:
    """This function builds each part when it is asked for, with nulls in a column that it lacks."""
    schema = pa.schema(types)
    return Parts(schema, (_as_table(columns, schema) for columns in parts))


def parts_of(frame: pandas.DataFrame) -> Parts:
    """This function turns a DataFrame into a table of one part."""
    table = pa.Table.from_pandas(frame, preserve_index=False)
    types = (TEXT if pa.types.is_large_string(kind) else kind for kind in table.schema.types)
    table = table.cast(pa.schema(zip(table.schema.names, types, strict=True)))
    return Parts(table.schema, iter([table]))


def to_seconds(samples: NDArray[np.int64], rate_hz: float) -> NDArray[np.float64]:
    """This function turns samples into the tables' times, which are to the millisecond."""
    return np.round(samples / rate_hz, 3)


def _as_table(columns: PartColumns, schema: pa.Schema) -> pa.Table:
    count = len(next(iter(columns.values())))
    arrays = [columns.get(column.name, pa.nulls(count, column.type)) for column in schema]
    return pa.table(arrays, schema=schema)
