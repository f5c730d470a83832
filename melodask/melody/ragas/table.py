"""This module holds a table of ragas, and finds the raga that a name means."""

from __future__ import annotations

import csv
import difflib
import functools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from melodask.melody.ragas.names import is_tamil, loose_key, plain_key, tamil_key, words_of
from melodask.melody.ragas.raga import Raga, parse_scale
from melodask.settings.traditions import TRADITIONS, tradition_named

_FILE = Path(__file__).with_name("ragas.csv")
_KEYS = (lambda name, _: plain_key(name), loose_key, tamil_key)  # from the strictest
_HINT_SIMILARITY = 0.8


class RagaTable:
    """A table finds a raga by any spelling of its names. A later raga's name wins."""

    def __init__(self, ragas: Iterable[Raga]) -> None:
        self._ragas = list(ragas)
        self._indexes: dict[tuple[str, int], dict[str, list[Raga]]] = {}
        self.find = functools.lru_cache(maxsize=4096)(self._find)

    def __iter__(self) -> Iterator[Raga]:
        return iter(self._ragas)

    def __len__(self) -> int:
        return len(self._ragas)

    def _find(self, name: str, tradition: str) -> Raga | None:
        """This method returns the raga that a musician of this tradition means, if it is known.

        That is another tradition's if theirs has none of the name, or if the name says so.

        >>> [built_in_ragas().find("Thodi", name).name for name in ("carnatic", "hindustani")]
        ['Hanumatodi', 'Todi']
        """
        bare_name, named = split_tradition(name)
        raga = self.find_within(name, tradition)  # Hindustani Kapi is a Carnatic raga.
        for other in [named] if named else TRADITIONS:
            raga = raga or self.find_within(bare_name, other)
        parts = [part for part in re.split(r"[/;,()]", name) if plain_key(part)]
        if raga is None and len(parts) > 1:  # as in Kamavardhini/Pantuvarali
            ragas = {self.find(part, tradition) for part in parts}
            return ragas.pop() if len(ragas) == 1 else None
        return raga and raga._replace(scale=raga.scale._replace(tradition=tradition))

    def find_within(self, name: str, tradition: str) -> Raga | None:
        """This method looks among one tradition's ragas. A name that fits two means neither."""
        # In Raga Vardhini, the first word is a part of the name.
        forms = dict.fromkeys([name, re.sub(r"[\s_-]", "", name)])
        for level, key_of in enumerate(_KEYS if is_tamil(name) else _KEYS[:-1]):
            for form in forms:
                if ragas := self._index(tradition, level).get(key_of(form, tradition)):
                    return ragas[-1] if level == 0 or len(ragas) == 1 else None
        return None

    def nearest_name(self, name: str, tradition: str) -> str | None:
        """This method returns the name that an unknown one may be a slip for."""
        ragas = sorted(self, key=lambda raga: raga.tradition == tradition)
        names = {
            plain_key(known): known for raga in ragas for known in (*raga.spellings, raga.name)
        }
        nearest = difflib.get_close_matches(plain_key(name), names, 1, _HINT_SIMILARITY)
        return names[nearest[0]] if nearest else None

    def _index(self, tradition: str, level: int) -> dict[str, list[Raga]]:
        if (tradition, level) not in self._indexes:
            index: dict[str, list[Raga]] = {}
            for raga in (raga for raga in self if raga.tradition == tradition):
                for key in {_KEYS[level](name, tradition) for name in (raga.name, *raga.spellings)}:
                    index.setdefault(key, []).append(raga)
            self._indexes[tradition, level] = index
        return self._indexes[tradition, level]


def split_tradition(name: str) -> tuple[str, str | None]:
    """This function parts a raga's name from a tradition that stands before or after it.

    >>> split_tradition("Todi (Hindustani)"), split_tradition("Todi")
    (('todi', 'hindustani'), ('Todi', None))
    """
    words = words_of(name)
    for place in (-1, 0) if len(words) > 1 else ():
        if tradition := tradition_named(words[place]):
            del words[place]
            return " ".join(words), tradition
    return name, None


@functools.cache
def built_in_ragas() -> RagaTable:
    """This function returns the table that comes with the package."""
    lines = _FILE.read_text(encoding="utf-8").splitlines()
    return RagaTable(
        Raga(
            row["raga"],
            row["tradition"],
            parse_scale(row["tradition"], row["svaras"], row["ascent"], row["descent"]),
            tuple(filter(None, row["spellings"].split("; "))),
            int(row["melakarta"]) if row["melakarta"] else None,
        )
        for row in csv.DictReader(line for line in lines if not line.startswith("#"))
    )
