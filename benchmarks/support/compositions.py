"""This module lists real collections in which some recordings are of one composition.

Which titles name one composition is model-labelled, from the titles alone. Each entry of a
collection is a pattern for the ids of one composition. The recordings in `others` have no second
rendition, and are there to be mistaken for one.
"""

from __future__ import annotations

from typing import NamedTuple

import pandas

from benchmarks.support.real import manifest_rows


class Collection(NamedTuple):
    """A collection is a part of one folder of the real data."""

    folder: str
    compositions: tuple[str, ...]
    others: str = "$^"

    def rows(self) -> pandas.DataFrame:
        """This method returns the manifest's rows, each with its `composition`."""
        rows = manifest_rows(self.folder, "raga", "artist", "title")
        rows["id"] = rows["id"].str.removeprefix(f"{self.folder}-")
        rows["composition"] = rows["id"].where(rows["id"].str.contains(self.others))
        for pattern in self.compositions:
            rows.loc[rows["id"].str.contains(pattern), "composition"] = pattern
        return rows.dropna(subset="composition")


FOR_CHOOSING = {
    "ragas-1": Collection(
        "ragas",
        (
            *("abhayamba-jagadambha-0[1468]", "innamum", "kaligiyunte-0[23]"),
            *("chakkaniraja", "th?ulasidala"),
        ),
        "shivepahimaam|sivakameshwari|hayi|maya-vithai|nadachi|aadikondar|devadevakalayami",
    ),
    "saraga-carnatic": Collection("saraga-carnatic", ("pavamana|mangalam",), "."),
}
FOR_REPORTING = {
    "carnatic": Collection(
        "carnatic",
        (
            *("angarakam", "pakkala", "nidhi-?chala", "muruga-muruga", "sri-math?rubh"),
            *("janani-ninn?uvina", "brova-?vamma", "ni-cittamu|nee-chittamu", "hech[ai]r[ai]kaga"),
            "13002|13016",  # Muruganin Marupeyar
        ),
        "^110[34][02-9]-|^1100",
    ),
    "ragas-2": Collection(
        "ragas",
        ("akhilanda", "bagu-miraganu", "endukupeddala", "chandana", "ninnenera"),
        "bakthi|nannubrovakanu|karunajooda",
    ),
    "varnam": Collection("varnam", ("abhogi", "kalyani", "sahana", "sri-")),
}
