"""This module works out which recordings of a collection share a raga, and what to call it."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from melodask.melody.ragas.names import plain_key
from melodask.melody.ragas.table import RagaTable, split_tradition
from melodask.settings.traditions import TRADITIONS


class RagaIdentity(NamedTuple):
    """An identity is the same for every spelling of a raga, in the table or not."""

    tradition: str
    key: str


class RagaLabels:
    """This class gives each raga of a collection its commonest spelling there, as its label.

    Two ragas that share a name also get their traditions, as in "Todi (Hindustani)".
    """

    def __init__(self, table: RagaTable, named: Iterable[tuple[str, str]]) -> None:
        """`named` has the raga's name and the tradition of each recording."""
        self._table = table
        spellings: dict[RagaIdentity, Counter[str]] = defaultdict(Counter)
        for (name, tradition), count in Counter(named).items():
            if plain_key(name):
                spellings[self._identity(name, tradition)][name.strip()] += count
        self._labels = {raga: names.most_common(1)[0][0] for raga, names in spellings.items()}
        namesakes = [self._meanings(label) for label in self._labels.values()]
        for raga in {raga for ragas in namesakes if len(ragas) > 1 for raga in ragas}:
            if not split_tradition(self._labels[raga])[1]:
                self._labels[raga] += f" ({raga.tradition.title()})"

    def label(self, name: str, tradition: str) -> str:
        """This method returns the label of the raga that a recording of this tradition names.

        A raga that the collection lacks keeps its name.
        """
        return self._labels.get(self._identity(name, tradition), name.strip())

    def meant_by(self, name: str) -> list[str]:
        """This method returns the labels of the ragas that a user may mean by a name."""
        return sorted(self._labels[raga] for raga in self._meanings(name))

    def _meanings(self, name: str) -> set[RagaIdentity]:
        return {self._identity(name, tradition) for tradition in TRADITIONS} & self._labels.keys()

    def _identity(self, name: str, tradition: str) -> RagaIdentity:
        if raga := self._table.find(name, tradition):
            return RagaIdentity(raga.tradition, plain_key(raga.name))
        bare_name, named = split_tradition(name)
        return RagaIdentity(named or tradition, plain_key(bare_name))
