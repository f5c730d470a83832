"""This module reads from a file's name its role, and the recording that it belongs to."""

from __future__ import annotations

import functools
import re
import unicodedata
from typing import NamedTuple

from melodask.io.formats import registry
from melodask.io.formats.file_format import FileFormat, Role

# A collection may be sorted by kind of file: audio/todi.mp3 goes with pitch/todi.csv.
FOLDERS_BY_KIND = re.compile(
    r"audio|wav|mp3|flac|features|pitch(es|[ _-]?tracks?)?|f0"
    r"|tonics?|tani|annotations?|labels|metadata|subtitles",
    re.I,
)
_LANGUAGES = "en|ta|te|kn|ml|hi|sa|mr|bn|ur|gu|tr|eng|tam|tel|kan|mal|hin|san"  # of subtitles


class Name(NamedTuple):
    """A name is what a file's name says about the file."""

    stem: str
    role: Role  # "unknown" leaves it to the content
    rank: int  # of two files with one role, the lower rank is used


def read_name(file_name: str) -> Name:
    """This function splits a file's name into its stem and the role that its endings give.

    >>> read_name("Dr. Rao - Sri Raghuvara.mp3.mp3")
    Name(stem='Dr. Rao - Sri Raghuvara', role='audio', rank=0)
    >>> read_name("Todi.CTONIC.txt").role, read_name("Todi.tsv.gz").role
    ('tonic', 'unknown')
    """
    for role, rank, pattern in _name_patterns(registry.FORMATS):
        if match := pattern.fullmatch(file_name):
            return Name(match[1], role, rank)
    return Name(file_name, "other", 0)


def as_text(name: str) -> str:
    """This function makes a name the same on a Mac, and printable if its bytes are not UTF-8."""
    return unicodedata.normalize("NFC", name.encode(errors="backslashreplace").decode())


@functools.cache
def _name_patterns(formats: tuple[FileFormat, ...]) -> list[tuple[Role, int, re.Pattern[str]]]:
    """This function joins the formats' endings to the words by which data sets name a role.

    The first pattern that matches a name decides its role and its rank.
    """
    endings = [ending for file_format in formats for ending in file_format.endings]

    def suffixes(*roles: Role, after_role: bool = False) -> str:
        return "|".join(
            re.escape(ending.suffix)
            for ending in endings
            if ending.role in roles and (ending.may_follow_role or not after_role)
        )

    audio = suffixes("audio", after_role=True)
    table = suffixes("unknown", after_role=True)
    track = suffixes("unknown", "pitch", after_role=True)
    labels = suffixes("unknown", "annotation", after_role=True)
    rules: tuple[tuple[Role, int, str], ...] = (
        ("part", 0, rf"\.multitrack-[\w-]+(\.({audio}))+"),
        ("audio", 0, rf"(\.({audio}))+"),
        ("audio", 1, rf"\.({suffixes('audio')})"),  # A video gives way to its sound track.
        ("cleaned", 0, rf"\.(pitch-vocal|pitchsilintrppp)(\.({track}))?"),
        ("pitch", 0, rf"\.(pitch|f0|{suffixes('pitch')})(\.({track}))?|[-_ ](pitch|f0)\.({track})"),
        ("tonic", 0, rf"\.tonicfine(\.({table}))?"),
        ("tonic", 1, rf"\.(c?tonic|sh?ruth?i)(\.({table}))?|[-_ ]c?tonic\.({table})"),
        ("tani", 0, rf"\.tani(\.({labels}))?"),
        ("tani", 1, rf"\.taniseg(knn)?(\.({table}))?"),
        ("other", 0, rf"\.(sama|bpm|tempo)-manual(\.({table}))?"),
        ("annotation", 0, rf"\.(m?phrases|sections|svaras|labels)(-manual(-p)?)?\.({labels})"),
        ("annotation", 0, rf"\.({_LANGUAGES})(-[a-z]{{2,4}})?\.(srt|vtt)"),
        ("annotation", 0, rf"\.({suffixes('annotation')})"),
        ("unknown", 1, rf"(_vamp_.*|\.(info|meta|metadata)(?=\.json))?\.({suffixes('unknown')})"),
    )
    return [
        (role, rank, re.compile(rf"(.+?)(\.({audio}))*({rule})(\.gz|\.bz2)?", re.I | re.DOTALL))
        for role, rank, rule in rules
    ]
