"""This module builds the table `inputs`."""

from __future__ import annotations

import pyarrow as pa

from melodask.io.collection.account import AccountEntry
from melodask.results.account import account_of_run
from melodask.results.reader import RunReader
from melodask.results.tables.parts import TEXT, WHOLE, Parts


def inputs(reader: RunReader) -> Parts:
    """This function gives a row for each file and column of the source, and for doubtful rows."""
    schema = pa.schema({name: WHOLE if name == "line" else TEXT for name in AccountEntry._fields})
    rows = [entry.as_dict() for entry in account_of_run(reader)[0].entries]
    return Parts(schema, iter([pa.Table.from_pylist(rows, schema)]))
