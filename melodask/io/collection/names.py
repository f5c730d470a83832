"""What a file's name says: its role, and the recording that it belongs to."""

from __future__ import annotations

import re
import unicodedata
from typing import Literal, NamedTuple

Role = Literal[
    "audio",
    "pitch",
    "cleaned",
    "tonic",
    "tani",
    "annotation",
    "metadata",
    "part",
    "other",
    "unknown",
]

_LOSSLESS = "wav|wave|w64|flac|aiff?|aifc|caf"
_AUDIO = rf"{_LOSSLESS}|mp3|ogg|oga|opus|m4a|mp4|aac|webm|mka|wma"
_TABLE = "txt|csv|tsv|tab|dat|json|ya?ml|np[yz]|svl"
_BOTH = rf"{_TABLE}|textgrid|eaf"

# The first pattern that ends a name decides. Of two files with one role, the lower rank is used.
_ENDINGS: tuple[tuple[Role, int, str], ...] = (
    ("part", 0, rf"\.multitrack-[\w-]+(\.({_AUDIO}))+"),
    ("audio", 0, rf"(\.({_AUDIO}))+"),
    ("cleaned", 0, rf"\.(pitch-vocal|pitchsilintrppp)(\.({_TABLE}))?"),
    ("pitch", 0, rf"\.(pitch|pitchtier|f0)(\.({_TABLE}))?|[-_ ](pitch|f0)\.({_TABLE})"),
    ("tonic", 0, rf"\.tonicfine(\.({_TABLE}))?"),
    ("tonic", 1, rf"\.c?tonic(\.({_TABLE}))?|[-_ ]c?tonic\.({_TABLE})"),
    ("tani", 0, rf"\.tani(\.({_BOTH}))?"),
    ("tani", 1, rf"\.taniseg(knn)?(\.({_TABLE}))?"),
    ("other", 0, rf"\.(sama|bpm|tempo)-manual(\.({_TABLE}))?"),
    ("annotation", 0, rf"\.(m?phrases|sections|svaras|labels)(-manual(-p)?)?\.({_BOTH})"),
    ("annotation", 0, r"\.(anot|flatsegnyas|lab|textgrid|eaf)"),
    ("unknown", 1, rf"(_vamp_.*)?\.({_TABLE}|ton|sv)"),
)
_PATTERNS = [
    (role, rank, re.compile(rf"(.+?)(\.({_AUDIO}))*({ending})(\.gz|\.bz2)?", re.I | re.DOTALL))
    for role, rank, ending in _ENDINGS
]


class Name(NamedTuple):
    stem: str
    role: Role  # "unknown" leaves it to the content
    rank: int


def read_name(file_name: str) -> Name:
    """
    >>> read_name("Dr. Rao - Sri Raghuvara.mp3.mp3")
    Name(stem='Dr. Rao - Sri Raghuvara', role='audio', rank=0)
    >>> read_name("Todi.CTONIC.txt").role, read_name("Todi.tsv.gz").role
    ('tonic', 'unknown')
    """
    for role, rank, pattern in _PATTERNS:
        if found := pattern.fullmatch(file_name):
            return Name(found[1], role, rank)
    return Name(file_name, "other", 0)


def as_text(name: str) -> str:
    """A file's name as an id: the same on a Mac, and printable if its bytes are not UTF-8."""
    return unicodedata.normalize("NFC", name.encode(errors="backslashreplace").decode())
