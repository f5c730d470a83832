"""This module defines the settings of the method, and the model that holds every section."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from melodask.settings.cluster import ClusterSettings
from melodask.settings.extractors import DEFAULT_EXTRACTOR, EXTRACTORS
from melodask.settings.fields import AnyCase, Number, Section, Whole, flatten, one_of
from melodask.settings.traditions import CARNATIC, TRADITIONS, defaults_of
from melodask.wording import join_alternatives

SHORTEST_WINDOW = 8  # samples: a lower bound cuts a window into 6 segments and its two ends


ColumnRole = Annotated[
    Literal["time", "pitch", "confidence", "voicing", "unvoiced", "skip"], AnyCase
]
Scaling = Annotated[Number, Field(ge=0.5, le=2)]
Stride = Annotated[Whole, Field(ge=0, le=4)]


def exact_fraction(number: float) -> Fraction:
    """This function returns a number as it was typed, so that 1.1 * 90 is 99 and no more."""
    return Fraction(repr(number)).limit_denominator(1_000_000)


def nearest_whole(number: Fraction) -> int:
    """This function rounds to a whole number, with halves going up."""
    return math.floor(number + Fraction(1, 2))


def _as_choices(names: Iterable[str]) -> str:
    return join_alternatives(f"`{name}`" for name in names)


class InputSettings(Section):
    """These settings say which of the user's files to read, and how."""

    hop: Number | None = Field(
        None,
        gt=0,
        le=0.1,
        description="Seconds between frames, for pitch files with no times or with broken ones.",
    )
    unit: Annotated[Literal["hz", "cents", "semitones", "midi"], AnyCase] | None = Field(
        None,
        description="`hz`, `midi`, or `cents` or `semitones` above the tonic, for pitch files "
        "that do not say.",
    )
    sample_rate_hz: Number | None = Field(
        None,
        ge=1000,
        le=1_000_000,
        description="The rate of times that a header says are in samples, if it gives none.",
    )
    columns: tuple[ColumnRole, ...] | None = Field(
        None,
        description="What each column of a pitch file holds, such as `[skip, time, pitch, "
        "confidence]`. A flag is `voicing`, or `unvoiced` if 1 marks silence. Unset: worked out "
        "from the header or the values.",
    )
    unvoiced: Number | None = Field(
        None, description="A pitch value that marks silence, besides those that are recognised."
    )
    min_confidence: Number | None = Field(
        None,
        ge=0,
        le=1,
        description="Frames under this confidence are unvoiced. Unset: 0.5, where a column is one.",
    )
    tier: str | None = Field(
        None,
        coerce_numbers_to_str=True,
        description="The tier to read of an annotation file that has several. Unset: all.",
    )
    encoding: str | None = Field(
        None,
        description="The code page of files that are not Unicode, such as `cp1257`. "
        "Unset: guessed, with a warning.",
    )
    prefer: Annotated[Literal["pitch", "cleaned", "audio"], AnyCase] = Field(
        "pitch",
        description="What to mine where a recording has several files: the plain `pitch` file, "
        "a `cleaned` one (`.pitch-vocal.txt`, `.pitchSilIntrpPP`), or the `audio`.",
    )

    @field_validator("columns")
    @classmethod
    def _check_roles(cls, roles: tuple[str, ...] | None) -> tuple[str, ...] | None:
        named = [role for role in roles or () if role != "skip"]
        if roles is not None and ("pitch" not in named or len(set(named)) < len(named)):
            raise ValueError("should name pitch, and nothing but skip twice")
        return roles

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, name: str | None) -> str | None:
        try:
            b"a".decode(name or "ascii", "replace")
        except LookupError:
            raise ValueError("is not the name of an encoding") from None
        return name


class PitchSettings(Section):
    """These settings say how pitch is extracted from audio."""

    extractor: Annotated[str, one_of(EXTRACTORS)] = Field(
        DEFAULT_EXTRACTOR.name,
        description=f"How audio becomes pitch: {_as_choices(EXTRACTORS)}. A run "
        "that was stored before this setting existed keeps the paper's `melodia` until it is set.",
    )
    lowest_hz: Number = Field(
        55, ge=55, le=1760, description="The lowest pitch that `network` may find."
    )
    highest_hz: Number = Field(
        1760, ge=55, le=1760, description="The highest pitch that `network` may find."
    )
    voicing_threshold: Number = Field(
        0.5,
        gt=0,
        lt=1,
        description="How sure `network` must be that the lead is sounding. Lower keeps more of a "
        "faint voice, and more accompaniment.",
    )

    @model_validator(mode="after")
    def _check_suits_extractor(self) -> Self:
        if self.highest_hz < 2 * self.lowest_hz:
            raise ValueError("pitch.highest_hz should be at least an octave above pitch.lowest_hz")
        for key in self.model_dump(exclude_defaults=True, exclude={"extractor"}):
            if key not in EXTRACTORS[self.extractor].reads:
                extractor_names = join_alternatives(
                    name for name in EXTRACTORS if key in EXTRACTORS[name].reads
                )
                raise ValueError(
                    f"pitch.{key} needs pitch.extractor={extractor_names}, not {self.extractor}"
                )
        return self


class TonicSettings(Section):
    """These settings say what happens to a given tonic that looks wrong."""

    correct_octave: bool = Field(
        False, description="Move a given tonic that looks an octave off, instead of only warning."
    )


class TaniSettings(Section):
    """These settings say how percussion solos are detected, and whether they are left out."""

    remove: bool = Field(True, description="Leave out percussion solos, given or detected.")
    by_tradition: bool = Field(
        True,
        description="A recording of another tradition than the job's has that tradition's default "
        "for `tani.remove`, but solos that are given are left out. Setting `tani.remove` turns "
        "this off.",
    )
    model: str | None = Field(
        None, description="A model file from `melodask calibrate tani`. Unset: the built-in one."
    )
    shortest_seconds: Number = Field(
        10, ge=0, le=600, description="How long the clearest solo must last to be detected."
    )


class ContourSettings(Section):
    """These settings say how a pitch track becomes an evenly sampled contour."""

    rate_hz: Number = Field(45, ge=10, le=250, description="Samples a second.")
    min_pitch_hz: Number = Field(
        60, ge=0, le=1000, description="Pitch at or below this counts as silence."
    )
    hold_seconds: Number | None = Field(
        None,
        ge=0.05,
        le=60,
        description="Cut each held svara to this length. Unset: keep it whole.",
    )


class CandidateSettings(Section):
    """These settings say which windows of a contour are searched."""

    window_seconds: Number = Field(2, ge=0.5, le=8, description="The length of a pattern.")
    max_pause_seconds: Number = Field(
        0.5, ge=0, le=3600, description="Drop a window that spans more silence than this."
    )
    drop_flat: bool = Field(True, description="Drop windows that mostly hold a note.")
    movement_seconds: Number = Field(
        0.2, gt=0, le=8, description="The stretch around a sample that tells whether it moves."
    )
    movement_cents: Number = Field(
        45, ge=0, description="A sample moves if that stretch's standard deviation reaches this."
    )
    moving_share: Number = Field(
        0.8, ge=0, lt=1, description="Keep a window if more than this share of its samples move."
    )


class DistanceSettings(Section):
    """These settings say how two windows are compared, and when they overlap."""

    band: Number = Field(
        0.1, ge=0, le=1, description="How far DTW may warp, as a share of the window."
    )
    scalings: tuple[Scaling, ...] = Field(
        (0.9, 0.95, 1, 1.05, 1.1),
        min_length=1,
        max_length=11,
        description="The tempo factors at which each window is read.",
    )
    pairings: tuple[tuple[Scaling, Scaling], ...] | None = Field(
        None,
        min_length=1,
        description="The pairs of scalings to compare, each in both orders. "
        "Unset: one pair for each gap between scalings, as near to 1 as it can be.",
    )
    overlap: Number = Field(
        1,
        gt=0,
        le=10,
        description="Two windows overlap if their starts are less than this many windows apart.",
    )

    @field_validator("scalings")
    @classmethod
    def _sort_scalings(cls, scalings: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(scalings)))

    @model_validator(mode="after")
    def _check_pairings(self) -> Self:
        for scaling in (scaling for pairing in self.pairings or () for scaling in pairing):
            if scaling not in self.scalings:
                raise ValueError(f"distance.pairings uses {scaling}, which distance.scalings lacks")
        return self


class SeedSettings(Section):
    """These settings limit the closest pairs that are taken from each recording."""

    pairs: Whole = Field(25, ge=1, le=100_000, description="The most pairs from one recording.")
    max_distance: Number | None = Field(
        None, ge=0, description="Take no pair whose `distance` is above this. Unset: no limit."
    )


class SearchSettings(Section):
    """These settings say which matches a seed gets, and how the search is cut into shards."""

    matches: Whole = Field(200, ge=1, le=100_000, description="The most matches for one seed.")
    other_recordings_only: bool = Field(
        False, description="Leave a seed's own recording out of its search."
    )
    seeds_per_shard: Whole | None = Field(
        None, ge=1, description="Unset: chosen from the number of matches."
    )
    candidates_per_shard: Whole | None = Field(
        None,
        ge=1,
        description="Unset: chosen from the collection's size. A recording is never cut.",
    )


class SimilaritySettings(Section):
    """These settings define the distance between two phrases of any length."""

    normalisation: Annotated[Literal["tonic", "mean", "tetrachord"], AnyCase] = Field(
        "tetrachord",
        description="Compare phrases above the `tonic`, about their `mean`, or moved by a "
        "`tetrachord` or an octave where their means suggest it.",
    )
    hold_seconds: Number | None = Field(
        1,
        ge=0.05,
        le=60,
        description="Make each held svara level, and cut it to this length. Unset: do neither.",
    )
    complexity: Annotated[Literal["none", "movement", "saddles"], AnyCase] = Field(
        "saddles",
        description="Weight a distance by the ratio of the phrases' `movement`, or of their "
        "numbers of `saddles`.",
    )
    steps: Annotated[Literal["carnatic", "hindustani"], AnyCase] = Field(
        "carnatic",
        description="`carnatic` is (2, 1), (1, 1), (1, 2); `hindustani` is (1, 0), (1, 1), (0, 1).",
    )
    band: Number = Field(
        0.1, ge=0, le=1, description="How far DTW may warp, as a share of the longer phrase."
    )


class RefineSettings(Section):
    """These settings say how the matches are compared again, to rank them better."""

    measure: Annotated[Literal["windows", "similarity"], AnyCase] = Field(
        "windows",
        description="Compare the search's `windows` again, with `refine.steps`; or the same "
        "stretches of time as the `similarity` section says.",
    )
    cost: Annotated[Literal["absolute", "squared", "tolerant", "steep"], AnyCase] = Field(
        "absolute", description="The cost behind `refined_distance` and `refined_rank`."
    )
    steps: tuple[tuple[Stride, Stride], ...] = Field(
        ((1, 2), (1, 1), (2, 1)),
        description="The steps of the warping path, as (seed, match) samples.",
    )
    tolerance_cents: Number = Field(
        25, ge=0, description="`tolerant` and `steep` ignore a difference up to this."
    )
    steep_above_cents: Number = Field(
        100, ge=0, description="Above this, `steep` is (d - shift) ^ exponent + offset."
    )
    steep_shift_cents: Number = Field(99.555, ge=0, description="The shift in that formula.")
    steep_exponent: Number = Field(1.5, gt=0, le=4, description="The exponent in that formula.")
    steep_offset: Number = Field(74.70, ge=0, le=1e9, description="The offset in that formula.")

    @model_validator(mode="after")
    def _check_steps_and_shift(self) -> Self:
        if (1, 1) not in self.steps or (0, 0) in self.steps:
            raise ValueError("refine.steps must hold [1, 1], and cannot hold [0, 0]")
        if self.steep_shift_cents > self.steep_above_cents:
            raise ValueError("refine.steep_shift_cents cannot exceed refine.steep_above_cents")
        return self


class PhraseSettings(Section):
    """These settings say how repeats are grouped into whole phrases."""

    enabled: bool = Field(True, description="Group the repeats into whole phrases.")
    octaves: bool = Field(False, description="Join occurrences that are an octave apart.")
    usual_seconds: Number = Field(
        2.5,
        ge=0.5,
        le=60,
        description="Where boundaries are in doubt, prefer phrases of about this length. "
        "Fast sections get shorter ones. Passages are about twice as long.",
    )
    threshold: Number | None = Field(
        None,
        gt=0,
        le=0.55,
        description="Link phrases of two recordings if their distance is under this share of "
        "that by chance. Unset: taken from the data.",
    )


class Settings(Section):
    """This model holds every setting of a job.

    The search's defaults are the method of Gulati and others (2014).
    """

    tradition: Annotated[str, one_of(TRADITIONS)] = Field(
        CARNATIC.name,
        description="The music that the defaults suit, and that of each recording which names no "
        f"tradition of its own: {_as_choices(TRADITIONS)}.",
    )
    ragas: str | None = Field(
        None,
        description="A table that adds ragas to the built-in ones, or changes them. Unset: "
        "`ragas.csv` in the source's folder, if there is one.",
    )
    input: InputSettings = InputSettings()
    pitch: PitchSettings = PitchSettings()
    tonic: TonicSettings = TonicSettings()
    tani: TaniSettings = TaniSettings()
    contour: ContourSettings = ContourSettings()
    candidates: CandidateSettings = CandidateSettings()
    distance: DistanceSettings = DistanceSettings()
    seeds: SeedSettings = SeedSettings()
    search: SearchSettings = SearchSettings()
    refine: RefineSettings = RefineSettings()
    similarity: SimilaritySettings = SimilaritySettings()
    phrases: PhraseSettings = PhraseSettings()
    cluster: ClusterSettings = ClusterSettings()

    @property
    def window_samples(self) -> int:
        return nearest_whole(
            exact_fraction(self.candidates.window_seconds) * exact_fraction(self.contour.rate_hz)
        )

    def removes_solos(self, tradition: str, *, are_given: bool) -> bool:
        """This method says whether the solos of a recording of this tradition are left out."""
        usual, own = (
            bool(defaults_of(name).get("tani.remove", TaniSettings().remove))
            for name in (self.tradition, tradition)
        )
        is_chosen = not self.tani.by_tradition or self.tani.remove != usual
        return self.tani.remove if is_chosen or tradition == self.tradition else own or are_given

    def dotted(self) -> dict[str, Any]:
        """This method returns every setting by its dotted key, as JSON values."""
        return dict(flatten(self.model_dump(mode="json")))

    @model_validator(mode="after")
    def _check_window_length(self) -> Self:
        if self.window_samples < SHORTEST_WINDOW:
            raise ValueError(
                f"candidates.window_seconds at contour.rate_hz is {self.window_samples} samples, "
                f"and a window needs at least {SHORTEST_WINDOW}"
            )
        return self
