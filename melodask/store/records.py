"""This module types the inputs and the facts that each kind of unit has in its record.

The inputs are the JSON that a unit is named after, so a changed key or value renames every stored
unit. The facts are small results, for planning and reports. A unit that another one reads appears
among its inputs by name. A key that is `NotRequired` is missing from some stored runs.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, NotRequired, TypedDict

Solos = list[tuple[float, float]]  # the start and end of each percussion solo, in seconds
# These are the svaras, the ascent and the descent. A svara is its semitones and its letter, from 0.
StoredScale = list[list[list[int]]]


class MethodKey(TypedDict):
    """A method key is what all units of a stage share: its version, and its changed settings."""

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
    """These inputs identify one recording's pitch file."""

    sha256: str  # of the file
    id: str
    reader: NotRequired[int]  # only if the run has an earlier reader's wrong unit for the file


class PitchFacts(TypedDict):
    """These facts describe a pitch track that was read from a file."""

    unit: Literal["hz", "cents"]
    duration: float
    warnings: NotRequired[list[str]]
    reader: NotRequired[int]  # the version of the code that read it
    hop_seconds: NotRequired[float]
    lists_silence: NotRequired[bool]  # whether it has unvoiced frames
    column_roles: NotRequired[Sequence[Sequence[str]]]  # each title, and its role or else ""
    tonic_hz: NotRequired[float | None]  # where the file states it


class AudioInputs(StageInputs):
    """These inputs identify one recording's audio, and the extractor of its pitch."""

    sha256: str  # of the file
    copy: int  # how many earlier recordings have the same bytes
    extractor: NotRequired[MethodKey]  # with all the `pitch` settings
    reader: NotRequired[int]  # as for a pitch file


class AudioUnitFacts(TypedDict):
    """These facts describe the pitch, timbre and drone that were extracted from audio."""

    hop_seconds: float
    features: Sequence[str]
    duration: float
    drone_hz: float | None
    warnings: list[str]
    sample_rate_hz: NotRequired[int]
    reader: NotRequired[int]  # the version of the code that decoded it


class AnnotationFacts(TypedDict):
    """These facts hold the texts that the columns of an annotations unit refer to."""

    texts: list[str]


class CandidatesInputs(StageInputs):
    """These inputs decide one recording's contour and candidates."""

    pitch: str  # a pitch or audio unit
    tonic_hz: float | None  # as given
    tonic_lacks_octave: NotRequired[bool]
    solos: NotRequired[Solos]  # as given
    model: NotRequired[str]  # the SHA-256 of the model that detects solos
    estimated_hz: NotRequired[float]  # only if it replaces the unit's own estimate
    left_out: NotRequired[list[tuple[float, float]]]  # by the user, if any; none overlap


class StoredProfile(TypedDict):
    """This is a `melody.profiles.Profile`, from which a tonic is checked."""

    histograms: list[str]  # each has whole numbers with a mean of 1,000, parted by spaces
    low_half_cents: float
    seconds: float


class CandidatesFacts(TypedDict):
    """These facts give a recording's number of candidates, its tonic and its solos."""

    candidates: int
    tonic_hz: NotRequired[float | None]
    tonic_source: NotRequired[str | None]
    solos: NotRequired[Solos]
    warnings: NotRequired[list[str]]
    profile: NotRequired[StoredProfile]


class SeedsInputs(StageInputs):
    """These inputs name the recording whose closest pairs are sought."""

    of: str  # a candidates unit


class SeedsPartInputs(SeedsInputs):
    """These inputs select one part of the search for a long recording's closest pairs."""

    limit: str
    part: int  # from 0
    parts: int


class SeedsFacts(PruningFacts):
    """These facts say where a recording's seeds start in its contour."""

    positions: list[int]  # two for each pair


class BlockInputs(StageInputs):
    """These inputs give a block's seeds, and the recordings in which they are searched."""

    round: int
    seeds: list[tuple[str, list[int]]]  # each candidates unit, with its seeds' positions
    recordings: list[str]  # candidates units
    candidates: int  # in all of those


class SampleFacts(TypedDict):
    """These facts say how large a part of a block's sample is."""

    expected: float  # the matches of one seed that it holds on average


class ShardInputs(StageInputs):
    """These inputs select the recordings that one shard searches for a block's seeds.

    A block's merge has the same inputs, with all the recordings.
    """

    block: str  # the unit of the block's limits
    skipped_rows: list[int]  # its seeds that are no longer wanted
    recordings: list[str]  # candidates units


class MergeFacts(TypedDict):
    """These facts say which of a block's seeds lack matches, and where the seeds come from."""

    short_rows: list[int]  # the seeds that need another round
    seed_recordings: list[int]


class RefineInputs(StageInputs):
    """These inputs name the matches whose distances are refined."""

    matches: str  # a merge


class CompanionsInputs(StageInputs):
    """These inputs name the recordings and the matches from which companions are chosen."""

    recordings: list[str]  # candidates units
    matches: list[str]  # merges


class PartInputs(StageInputs):
    """These inputs select the part of a recording that is cut, and name its companions."""

    of: str  # a candidates unit
    companions: list[str]  # candidates units
    part: int  # from 0
    parts: int
    tradition: str
    network: str  # the SHA-256 of the weights that transcribe it


class CutsInputs(StageInputs):
    """These inputs name the recording whose families are found, its companions and its parts."""

    of: str  # a candidates unit
    companions: list[str]  # candidates units
    parts: NotRequired[list[str]]  # none, if the recording failed and so has no phrases


class LinksInputs(StageInputs):
    """These inputs select the recordings whose families one unit links to the others'."""

    cuts: list[str]
    block: tuple[int, int]  # the range of those whose families it links to all others


class GroupsInputs(StageInputs):
    """These inputs name the phrases and the links from which the groups are made."""

    cuts: list[str]
    links: list[str]


class GroupsFacts(TypedDict):
    """These facts give the threshold under which families were linked."""

    threshold: float


class SvarasInputs(StageInputs):
    """These inputs decide one recording's transcription."""

    of: str  # a candidates unit
    network: str  # the SHA-256 of its weights
    tradition: str
    scale: StoredScale | None  # of its raga; None if the scale is to be inferred


class SvarasFacts(TypedDict):
    """These facts give the scale in which a recording was transcribed."""

    scale: StoredScale


class SpellingsInputs(StageInputs):
    """These inputs name the groups that are spelt, and each recording's transcription."""

    groups: str
    svaras: list[str]
    ragas: list[int]  # Recordings with one number are in one raga, and vote together.


class SpellingsFacts(TypedDict):
    """These facts hold the svaras' names, to which the columns of a spellings unit refer."""

    names: list[str]


class MotifsInputs(StageInputs):
    """These inputs give one raga's one-liners, and the shortest motif to seek in them."""

    lines: list[tuple[str, int, int]]  # a candidates or clip unit, and a start and an end in it
    shortest_seconds: float


class PresenceInputs(StageInputs):
    """These inputs name a recording, and the motifs that are sought in it."""

    of: str  # a candidates unit
    motifs: list[str]
    chosen: NotRequired[list[int]]  # counted through all of those units; by default, every one


class PresenceFacts(TypedDict):
    """These facts say where each motif's nearest match is, in hundredths of a second."""

    starts: NotRequired[list[int]]
    ends: NotRequired[list[int]]  # equal to its start, if it has none


class RagaFeaturesInputs(StageInputs):
    """These inputs name the recording that is described for the raga classifier."""

    of: str  # a candidates unit
    cuts: str | None  # its phrases, if the run has that stage


class ClassifierInputs(StageInputs):
    """These inputs give the raga classifier each recording's features, label and folds."""

    features: list[str]
    phrases: str | None  # the unit of the groups, if the run has that stage
    ragas: list[int]  # of each recording, or -1 if it is unknown
    folds: list[list[int]]  # of each recording, in two ways


class FitsInputs(StageInputs):
    """These inputs give each recording's features, label, fold and tradition."""

    features: list[str]
    ragas: list[int]  # -1 if it is unknown
    folds: list[int]
    traditions: list[str]


class FitsFacts(TypedDict):
    """These facts give the fit under which a recording is in none of the labelled ragas."""

    threshold: float


class TrialsFacts(TypedDict):
    """These facts name the sets of features that the classifier was tried with."""

    features: list[str]
