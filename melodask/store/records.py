"""This module types the inputs and the facts that each kind of unit has in its record.

The inputs are the JSON that a unit is named after, so a changed key or value renames every stored
unit. The facts are small results, for planning and reports. A unit that another one reads appears
among its inputs by name. A key that is `NotRequired` is missing from some stored runs.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, NotRequired, TypedDict

Solos = list[tuple[float, float]]  # the start and end of each percussion solo, in seconds


class MethodKey(TypedDict):
    """This is what all the units of a stage share: its version, and its changed settings."""

    version: int
    settings: dict[str, Any]


class StageInputs(TypedDict):
    """These are the inputs of every unit that a worker computes."""

    method: MethodKey


class ContentInputs(TypedDict):
    """These are the inputs of a unit that the driver stores itself, and names by its content."""

    sha256: str


class NoFacts(TypedDict):
    """A unit with these facts has only its columns."""


class PruningFacts(TypedDict):
    """A worker adds these facts to any unit that compares windows."""

    pruning: NotRequired[dict[str, int]]  # the pairs that left the cascade at each step


class PitchInputs(StageInputs):
    sha256: str  # of the file
    id: str


class PitchFacts(TypedDict):
    unit: Literal["hz", "cents"]
    duration: float
    warnings: NotRequired[list[str]]


class AudioInputs(StageInputs):
    sha256: str  # of the file
    copy: int  # how many earlier recordings have the same bytes
    extractor: NotRequired[MethodKey]  # with all the `pitch` settings


class AudioUnitFacts(TypedDict):
    hop_seconds: float
    features: Sequence[str]
    duration: float
    drone_hz: float | None
    warnings: list[str]


class AnnotationFacts(TypedDict):
    texts: list[str]


class CandidatesInputs(StageInputs):
    pitch: str  # a pitch or audio unit
    tonic_hz: float | None  # as given
    solos: NotRequired[Solos]  # as given
    model: NotRequired[str]  # the SHA-256 of the model that detects solos


class CandidatesFacts(TypedDict):
    candidates: int
    tonic_hz: NotRequired[float | None]
    tonic_source: NotRequired[str | None]
    solos: NotRequired[Solos]
    warnings: NotRequired[list[str]]


class SeedsInputs(StageInputs):
    of: str  # a candidates unit


class SeedsPartInputs(SeedsInputs):
    limit: str
    part: int  # from 0
    parts: int


class SeedsFacts(PruningFacts):
    positions: list[int]  # two for each pair


class BlockInputs(StageInputs):
    round: int
    seeds: list[tuple[str, list[int]]]  # each candidates unit, with its seeds' positions
    recordings: list[str]  # candidates units
    candidates: int  # in all of those


class ShardInputs(StageInputs):
    """A block's merge has the same inputs, with all the recordings."""

    block: str  # the unit of the block's limits
    skipped_rows: list[int]  # its seeds that are no longer wanted
    recordings: list[str]  # candidates units


class MergeFacts(TypedDict):
    short_rows: list[int]  # the seeds that need another round
    seed_recordings: list[int]


class RefineInputs(StageInputs):
    matches: str  # a merge


class CompanionsInputs(StageInputs):
    recordings: list[str]  # candidates units
    matches: list[str]  # merges


class CutsInputs(StageInputs):
    of: str  # a candidates unit
    companions: list[str]  # candidates units


class LinksInputs(StageInputs):
    cuts: list[str]
    block: tuple[int, int]  # the range of those whose families it links to all others


class GroupsInputs(StageInputs):
    cuts: list[str]
    links: list[str]


class GroupsFacts(TypedDict):
    threshold: float


class MotifsInputs(StageInputs):
    lines: list[tuple[str, int, int]]  # a candidates or clip unit, and a start and an end in it
    shortest_seconds: float


class PresenceInputs(StageInputs):
    of: str  # a candidates unit
    motifs: list[str]


class RagaFeaturesInputs(StageInputs):
    of: str  # a candidates unit
    cuts: str | None  # its phrases, if the run has that stage


class ClassifierInputs(StageInputs):
    features: list[str]
    phrases: str | None  # the unit of the groups, if the run has that stage
    ragas: list[int]  # of each recording, or -1 if it is unknown
    folds: list[list[int]]  # of each recording, in two ways


class TrialsFacts(TypedDict):
    features: list[str]
