"""This module declares each kind of unit that a run stores, with its columns.

A unit is one float64 array of shape (column, row). One array keeps a unit to two files, which
matters under a cluster's file quota, and float64 holds every declared type exactly. A column
that is shorter than the others is padded with NaN.
"""

from __future__ import annotations

from typing import Any, Generic, NamedTuple, TypeVar

from melodask.store import records

FORMAT_VERSION = 7

Inputs = TypeVar("Inputs")
Facts = TypeVar("Facts")


class Column(NamedTuple):
    """A column is one named and typed series of values in a unit."""

    name: str
    dtype: str
    meaning: str


class KindSchema(NamedTuple):
    """A kind's schema is also stored in the run, for readers that lack melodask."""

    stage: str
    meaning: str
    columns: tuple[Column, ...]


class Kind(str, Generic[Inputs, Facts]):
    """A kind is its name in the store, and tells the type checker its inputs and its facts."""

    __slots__ = ()


KINDS: dict[str, KindSchema] = {}


def _declare(name: str, stage: str, meaning: str, columns: tuple[Column, ...]) -> Kind[Any, Any]:
    KINDS[name] = KindSchema(stage, meaning, columns)
    return Kind(name)


_DISTANCE = Column("distance", "float32", "the least DTW cost over the pairings, in squared cents")
_PAIR = (
    Column("first", "int64", "the position of the earlier window"),
    Column("second", "int64", "the position of the later window"),
    _DISTANCE,
)
_HIT = (
    Column("recording", "int64", "an index into the unit's input `recordings`"),
    Column("position", "int64", "where the window starts in that recording's contour"),
    _DISTANCE,
    Column("pairing", "uint8", "an index into the pairings of scalings: the one that won"),
    Column("start_frame", "int64", "the frame of the window's first sample"),
    Column("end_frame", "int64", "the frame after its last sample"),
)
_SPAN = tuple(Column(name, "int64", "in hundredths of a second") for name in ("start", "end"))
_SPELLING = (
    Column("notes", "int64", "how many of `semitones` each spelling has"),
    Column("semitones", "int64", "above the tonic: the spellings, one after another"),
)

PITCH: Kind[records.PitchInputs, records.PitchFacts] = _declare(
    "pitch",
    "pitch",
    "one recording's pitch at full resolution; a row is a frame",
    (
        Column("seconds", "float64", "the time in the recording"),
        Column("pitch", "float64", "in Hz or cents, as the fact `unit` says; NaN if unvoiced"),
    ),
)
AUDIO: Kind[records.AudioInputs, records.AudioUnitFacts] = _declare(
    "audio",
    "pitch",
    "what one recording's audio gave; the columns differ in length",
    (
        Column("pitch", "float32", "in Hz, every `hop_seconds` (a fact); NaN if unvoiced"),
        Column("timbre", "float32", "the `features` (a fact) of each 2 s, one after another"),
    ),
)
ANNOTATIONS: Kind[records.ContentInputs, records.AnnotationFacts] = _declare(
    "annotations",
    "pitch",
    "one recording's annotations; a row is a labelled stretch",
    (
        Column("start", "float64", "in seconds"),
        Column("end", "float64", "in seconds"),
        *(
            Column(name, "int64", "an index into the fact `texts`")
            for name in ("label", "tier", "file")
        ),
    ),
)
CANDIDATES: Kind[records.CandidatesInputs, records.CandidatesFacts] = _declare(
    "candidates",
    "candidates",
    "one recording's contour; a row is a position",
    (
        Column("frame", "int64", "the time, in samples at `contour.rate_hz`"),
        Column("cents", "float64", "the pitch above the tonic"),
        Column("is_candidate", "bool", "whether a candidate starts here"),
    ),
)
SEEDS_LIMIT: Kind[records.SeedsInputs, records.PruningFacts] = _declare(
    "seeds_limit",
    "seeds",
    "the limit that the parts of a long recording share; one row",
    (Column("limit", "float64", "a distance"),),
)
SEEDS_PART: Kind[records.SeedsPartInputs, records.PruningFacts] = _declare(
    "seeds_part",
    "seeds",
    "the closest pairs in one part of a long recording",
    _PAIR,
)
SEEDS: Kind[records.SeedsInputs, records.SeedsFacts] = _declare(
    "seeds",
    "seeds",
    "one recording's seed pairs, by rank",
    _PAIR,
)
SEARCH_SAMPLE: Kind[records.BlockInputs, records.SampleFacts] = _declare(
    "search_sample",
    "search",
    "the best hits of a block's seeds in a sample of some recordings, towards its limits",
    (
        Column("seed", "int64", "a row of the block"),
        Column("distance", "float32", "the distance of a hit"),
    ),
)
SEARCH_LIMITS: Kind[records.BlockInputs, records.PruningFacts] = _declare(
    "search_limits",
    "search",
    "a block of seeds; a row is one of the unit's input `seeds`",
    (Column("limit", "float32", "the distance up to which this seed is searched"),),
)
SEARCH_SHARD: Kind[records.ShardInputs, records.PruningFacts] = _declare(
    "search",
    "search",
    "a shard: the hits of a block's seeds, within their limits, in some recordings",
    (Column("seed", "int64", "a row of the block"), *_HIT),
)
SEARCH_MERGE: Kind[records.ShardInputs, records.MergeFacts] = _declare(
    "search_merge",
    "search",
    "the matches of a block's seeds, by seed and rank",
    (
        Column("seed_recording", "int64", "an index into the unit's input `recordings`"),
        Column("seed_position", "int64", "where the seed starts in that recording's contour"),
        *_HIT,
    ),
)
REFINE: Kind[records.RefineInputs, records.NoFacts] = _declare(
    "refine",
    "refine",
    "the refined distances; a row is that of the unit's input `matches`",
    tuple(
        Column(cost, "float32", f"the distance under the {cost} cost")
        for cost in ("absolute", "squared", "tolerant", "steep")
    ),
)
PHRASE_COMPANIONS: Kind[records.CompanionsInputs, records.NoFacts] = _declare(
    "phrases_companions",
    "phrases",
    "for each of the input `recordings` in turn, equally many others, most alike first",
    (Column("closest", "int64", "an index into those recordings"),),
)
_SHAPE = (
    Column("chance", "float32", "its distance in cents from unrelated phrases"),
    Column("shape", "float32", "48 pitches in cents for each phrase"),
    Column(
        "svara_chances",
        "int64",
        "32 frames for each phrase, with 4 bits for each semitone from the lowest up: 15 times "
        "the root of its chance",
    ),
    Column(
        "pitch_classes",
        "int64",
        "4 sets for each phrase, with a bit for each semitone: those that it holds and touches, "
        "and those that are common and present in its recording",
    ),
)
_ECHO = (
    *(Column(f"echo_{time.name}", "int64", f"there, {time.meaning}") for time in _SPAN),
    Column("echo_cover", "float32", "the share of the phrase that is aligned"),
    Column("echo_trust", "float32", "in that alignment, from 0 to 1"),
)
PHRASE_PART: Kind[records.PartInputs, records.NoFacts] = _declare(
    "phrases_part",
    "phrases",
    "the phrases, then the passages, of a recording or of a part of a long one; lengths differ",
    (
        Column("level", "int64", "0 for a phrase, and 1 for a passage"),
        *_SPAN,
        *_SHAPE,
        *_SPELLING,
        Column("echo_phrase", "int64", "a phrase or passage that is aligned with another stretch"),
        Column("echo_melody", "int64", "in which of the input `companions`; 0 in its recording"),
        *_ECHO,
    ),
)
PHRASE_CUTS: Kind[records.CutsInputs, records.NoFacts] = _declare(
    "phrases_cuts",
    "phrases",
    "one recording's phrases, and where its companions repeat them; lengths differ",
    (
        *_SPAN,
        Column("family", "int64", "its group within the recording"),
        Column("tie", "float32", "how like the rest of its family it is, from 0 to 1"),
        *_SHAPE,
        *_SPELLING,
        Column("echo_phrase", "int64", "a phrase that is aligned with a companion"),
        Column("echo_melody", "int64", "which of the input `companions`, from 1"),
        *_ECHO,
    ),
)
PHRASE_LINKS: Kind[records.LinksInputs, records.NoFacts] = _declare(
    "phrases_links",
    "phrases",
    "from the families of some recordings to the nearest in others; lengths differ",
    (
        Column("first", "int64", "a family, counted through all of the input `cuts`"),
        Column("second", "int64", "a family of another recording"),
        Column("ratio", "float32", "their distance, over that by chance"),
        Column("real", "float32", "the least ratio of each of a sample of families"),
        Column("decoy", "float32", "the same, with each played backwards"),
    ),
)
PHRASE_GROUPS: Kind[records.GroupsInputs, records.GroupsFacts] = _declare(
    "phrases",
    "phrases",
    "the occurrences of all groups; `score` and the spellings have a row for each group",
    (
        Column("group", "int64", "its rank, from 0"),
        Column("recording", "int64", "an index into the input `cuts`"),
        *_SPAN,
        Column("tie", "float32", "how like the rest of its group it is, from 0 to 1"),
        Column("is_representative", "bool", "true of one occurrence in each group"),
        Column("score", "float64", "by which the groups are ranked"),
        *_SPELLING,
    ),
)
PASSAGE_CUTS: Kind[records.CutsInputs, records.NoFacts] = _declare(
    "passages_cuts", "phrases", "as `phrases_cuts`, for passages", KINDS[PHRASE_CUTS].columns
)
PASSAGE_LINKS: Kind[records.LinksInputs, records.NoFacts] = _declare(
    "passages_links", "phrases", "as `phrases_links`, for passages", KINDS[PHRASE_LINKS].columns
)
PASSAGE_GROUPS: Kind[records.GroupsInputs, records.GroupsFacts] = _declare(
    "passages", "phrases", "as `phrases`, for passages", KINDS[PHRASE_GROUPS].columns
)
PHRASE_SPELLINGS: Kind[records.SpellingsInputs, records.SpellingsFacts] = _declare(
    "phrases_spellings",
    "phrases",
    "the spelling of each occurrence of the input `groups`, then each consensus; lengths differ",
    (
        Column("notes", "int64", "how many of `svara` each spelling has"),
        Column("svara", "int64", "an index into the fact `names`: the spellings, in turn"),
        Column("leader", "int64", "for each consensus, an occurrence of its group in its raga"),
    ),
)
SVARAS: Kind[records.SvarasInputs, records.SvarasFacts] = _declare(
    "svaras",
    "svaras",
    "one recording's written svaras, and their chances in frames of 40 ms; lengths differ",
    (
        *_SPAN,
        Column("semitones", "int64", "above the tonic"),
        Column("pitch", "int8", "of each frame, in steps of 25 cents; -128 in silence"),
        *(
            Column(
                f"chances_{place}",
                "uint16",
                "two bytes for each frame: 255 times the roots of the chances that the svara at "
                "this semitone sounds (the high byte) and that it starts; empty if there is none",
            )
            for place in range(12)
        ),
    ),
)
TYPICAL_CLIP: Kind[records.ContentInputs, records.NoFacts] = _declare(
    "typical_clip",
    "typical",
    "a one-liner from a file of the user's; a row is a hundredth of a second",
    (Column("cents", "float32", "the smooth pitch above the tonic; NaN in silence"),),
)
TYPICAL_MOTIFS: Kind[records.MotifsInputs, records.NoFacts] = _declare(
    "typical_motifs",
    "typical",
    "the motifs that one raga's one-liners share; lengths differ",
    (
        Column("line", "int64", "an index into the input `lines`"),
        *_SPAN,
        Column("lines", "int64", "how many of them share it"),
        Column("cents", "float32", "the motifs' smooth contours, one after another"),
    ),
)
TYPICAL_PRESENCE: Kind[records.PresenceInputs, records.PresenceFacts] = _declare(
    "typical_presence",
    "typical",
    "how well one recording matches each of the `chosen` of the input `motifs`; lengths differ",
    (
        Column("scores", "float32", "the three best RLCS scores of each motif"),
        Column("distance", "float32", "its least DTW distance, in cents"),
    ),
)
RAGA_FEATURES: Kind[records.RagaFeaturesInputs, records.NoFacts] = _declare(
    "raga_features",
    "raga",
    "histograms of one recording and of its eighths, one after another; lengths differ",
    tuple(
        Column(name, "float32", "the square roots of the shares, times 16,384")
        for name in ("surface", "short_moves", "long_moves", "turns", "register", "spellings")
    ),
)
RAGA_ANSWERS: Kind[records.ClassifierInputs, records.NoFacts] = _declare(
    "raga_answers",
    "raga",
    "for each recording whose input `ragas` is -1, a row for each raga",
    (Column("confidence", "float64", "from 0 to 1"),),
)
RAGA_FITS: Kind[records.FitsInputs, records.FitsFacts] = _declare(
    "raga_fits",
    "raga",
    "a row for each recording whose input `ragas` is -1",
    (Column("fit", "float64", "how well any labelled raga explains it; about 1 at best"),),
)
RAGA_TRIALS: Kind[records.ClassifierInputs, records.TrialsFacts] = _declare(
    "raga_trials",
    "raga",
    "for each of the fact `features` and of the input `folds`, a row for each recording",
    (Column("predicted", "int64", "its raga, when its fold is left out"),),
)


def kind_of(unit_name: str) -> str:
    """This function returns the kind of a unit, whose name is KIND-FINGERPRINT."""
    return unit_name.partition("-")[0]
