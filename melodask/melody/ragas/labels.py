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
        commonest = {raga: names.most_common(1)[0][0] for raga, names in spellings.items()}
        self._by_name: dict[str, list[RagaIdentity]] = defaultdict(list)
        for raga, name in commonest.items():
            self._by_name[plain_key(name)].append(raga)
        self._labels = {raga: self._distinct(name, raga) for raga, name in commonest.items()}

    def label(self, name: str, tradition: str) -> str:
        """This method returns the label of the raga that a recording of this tradition names.

        The raga need not be one of the collection's.
        """
        raga = self._identity(name, tradition)
        return self._labels.get(raga) or self._distinct(name.strip(), raga)

    def meant_by(self, name: str) -> list[str]:
        """This method returns the labels of the ragas that a user may mean by a name."""
        meanings = {self._identity(name, tradition) for tradition in TRADITIONS}
        ragas = self._by_name.get(plain_key(name)) or meanings & self._labels.keys()
        return sorted(self._labels[raga] for raga in ragas)

    def _distinct(self, name: str, raga: RagaIdentity) -> str:
        has_namesake = any(other != raga for other in self._by_name.get(plain_key(name), ()))
        return f"{name} ({raga.tradition.title()})" if has_namesake else name

    def _identity(self, name: str, tradition: str) -> RagaIdentity:
        if raga := self._table.find(name, tradition):
            return RagaIdentity(raga.tradition, plain_key(raga.name))
        bare_name, named = split_tradition(name)
        return RagaIdentity(named or tradition, plain_key(bare_name))
