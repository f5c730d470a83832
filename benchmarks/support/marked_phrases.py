"""This module reads the collections with marked phrases, and says which phrases are held out."""

from __future__ import annotations

import importlib
import sys
import zlib
from pathlib import Path
from types import ModuleType
from typing import Any

import melodask
from benchmarks.support import oracle

TRADITIONS = {"sancaras": "carnatic", "saraga-carnatic": "carnatic", "hindustani": "hindustani"}
CHOSEN_ON = (
    "koti-janmani",
    "109-sri-raghuvara-sugunaalaya",
    "164-mangalam",
    "40-kamakshi",
    "ahir-bhairav-2073b056",
    "bhimpalasi-bcb1c58d",
    "bhimpalasi-f49ac932",
    "malkauns-52944bc0",
)


# The only varnam, and the only long improvisation with many marks: half of the labels are held out.
SPLIT = ("vanajaksha-ninne-kori", "157-janani")


def is_chosen_on(phrase: Any) -> bool:
    """This function tells whether settings may be chosen on a phrase. The others are held out."""
    is_even = zlib.crc32(phrase.label.encode()) % 2 == 0
    return phrase.recording in CHOSEN_ON or (phrase.recording in SPLIT and is_even)


def scoring() -> ModuleType:
    """This function imports the reference's scoring module from ../shared."""
    folder = str(oracle.SHARED.absolute() / "reference")
    if folder not in sys.path:
        sys.path.append(folder)
    return importlib.import_module("scoring")


def phrases_file(collection: str) -> Path:
    """This function returns the path of a collection's marked phrases."""
    return oracle.SHARED.absolute() / "data" / collection / "phrases.csv"


def read_marked_phrases(collection: str) -> list[Any]:
    """This function returns a collection's marked phrases, as the scoring module reads them."""
    return scoring().read_phrases(phrases_file(collection))


def run_collection(
    collection: str, folder: Path, until: str = "candidates", **settings: Any
) -> melodask.Run:
    """This function runs a collection up to a stage, in its own tradition by default."""
    return melodask.run_job(
        phrases_file(collection).with_name("manifest.csv"),
        folder,
        settings={"tradition": TRADITIONS[collection], **settings},
        until=until,
        progress=False,
    )
