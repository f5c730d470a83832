"""This module builds the table `pruning`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from melodask.methods.mining.pruning import STEPS
from melodask.results.reader import RunReader
from melodask.results.tables.parts import NUMBER, TEXT, WHOLE, PartColumns, Parts, parts_from


def pruning(reader: RunReader) -> Parts:
    """This function counts the pairs that left the cascade at each step of each finished stage."""

    def parts() -> Iterator[PartColumns]:
        for stage in ("seeds", "search"):
            records = [reader.store.record(name) for name in reader.ledger.units[stage]]
            exits = Counter[str]()
            for record in filter(None, records):
                exits.update(record.pruning)
            if exits.total() and all(records) and not reader.ledger.unplanned[stage]:
                steps = [step for step in STEPS if step in exits]
                pairs = np.array([exits[step] for step in steps])
                stages, shares = [stage] * len(steps), pairs / exits.total()
                yield {"stage": stages, "step": steps, "pairs": pairs, "share": shares}

    return parts_from({"stage": TEXT, "step": TEXT, "pairs": WHOLE, "share": NUMBER}, parts())
