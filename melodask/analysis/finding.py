"""Search by example: the four methods, from examples of a phrase to its best occurrences."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from melodask.analysis.hits import Example, Hit, Taken, best_apart, sustained, taken_by
from melodask.analysis.library import Library
from melodask.analysis.recipes import NO_LIMIT, PLAIN, RECIPES, Recipe, Recipes
from melodask.analysis.second_look import rescored
from melodask.analysis.shortlist import samplings, sharpened, shortlist
from melodask.job import SimilaritySettings
from melodask.melody.phrases import TETRACHORD_CENTS, Phrases, Source, offsets
from melodask.melody.smoothing import Cents
from melodask.melody.svaras import find_held

_LEAST_SHORTLIST, _SHORTLIST_A_RESULT = 200, 4
_SUNG_CENTS = (-900, 2100)  # where the mean of a phrase can lie
_SEMITONES = tuple(range(0, 1200, 100))


@dataclasses.dataclass(frozen=True)
class Search:
    method: str
    top: int
    tradition: str
    similarity: SimilaritySettings
    octaves: bool | None = None  # None: as the method does
    transpositions: tuple[float, ...] = ()
    any_pitch: bool = False

    @property
    def size(self) -> int:
        return max(_LEAST_SHORTLIST, _SHORTLIST_A_RESULT * self.top)

    def shifts(self, example: Example) -> list[float]:
        """Each pitch at which to look, for a method that does not fold octaves."""
        if self.any_pitch:
            lowest, highest = np.round((np.array(_SUNG_CENTS) - np.nanmean(example.phrase)) / 100)
            return [100.0 * semitones for semitones in range(int(lowest), int(highest) + 1)]
        octaves = (0, -1200, 1200) if self.octaves else (0,)
        return sorted({one + octave for one in (0.0, *self.transpositions) for octave in octaves})


def find(
    examples: Sequence[Example],
    library: Library,
    recordings: Sequence[str],
    search: Search,
    recipes: Recipes | None = None,
) -> list[Hit]:
    """The best first. With several examples the nearest counts, except that `rlcs` takes a mean."""
    taken = taken_by(examples)
    finder = _Finder(library, recordings, search, recipes or RECIPES[search.tradition], taken)
    if search.method == "rlcs":
        hits = finder.rlcs(examples)
    else:
        methods = {"phrase": finder.phrase, "dtw": finder.dtw, "similarity": finder.similarity}
        hits = [hit for example in examples for hit in methods[search.method](example)]
    return best_apart(hits, library.contour, taken, search.top)


@dataclasses.dataclass(frozen=True)
class _Finder:
    library: Library
    recordings: Sequence[str]
    search: Search
    recipes: Recipes
    taken: Taken

    def phrase(self, example: Example) -> list[Hit]:
        if self.search.any_pitch:
            return self._at_each_speed(example, _SEMITONES, octaves=True)
        shifts = sorted({0, *self.search.transpositions})
        return self._at_each_speed(example, shifts, octaves=self.search.octaves)

    def dtw(self, example: Example) -> list[Hit]:
        return self._scanned(example, self.search.shifts(example), PLAIN)

    def rlcs(self, examples: Sequence[Example]) -> list[Hit]:
        from melodask.analysis.spotting import spot

        outlines = {name: self.library.outline(name) for name in self.recordings}
        shifts = self.search.shifts(examples[0])
        return spot(examples, outlines, shifts=shifts, size=self.search.size, taken=self.taken)

    def similarity(self, example: Example) -> list[Hit]:
        """The paper's measure compares given phrases, so the default method proposes them."""
        from melodask.analysis.similarity import weighted_distances

        settings, shifts = self.search.similarity, np.array(self.search.shifts(example))
        if self.search.any_pitch or settings.normalisation == "mean":
            settings, shifts = settings.model_copy(update={"normalisation": "mean"}), np.zeros(1)
            hits = self._at_each_speed(example, _SEMITONES, octaves=True)
        else:
            moves = TETRACHORD_CENTS if settings.normalisation == "tetrachord" else (0,)
            wanted = np.unique(shifts[:, None] + moves)
            folded = np.unique(wanted % 1200).tolist()
            hits = self._at_each_speed(example, folded, octaves=len(wanted) > 1)
        if not hits:
            return []
        held = self.library.held(example.recording) if example.recording else None
        own = Source(example.cents, held or find_held(example.cents), settings.hold_seconds)
        queries = Phrases.of([own.phrase(example.start, example.end) + shift for shift in shifts])
        others = Phrases.of([self._phrase_of(hit, settings) for hit in hits])
        distances = weighted_distances(queries, others, settings)
        best = distances.argmin(axis=0)
        moved = shifts[best] + offsets(others.means - queries.means[best], settings.normalisation)
        rows = zip(hits, distances.min(axis=0).tolist(), moved.tolist(), strict=True)
        return [hit._replace(distance=distance, shift=shift) for hit, distance, shift in rows]

    def _phrase_of(self, hit: Hit, settings: SimilaritySettings) -> Cents:
        held = None if settings.hold_seconds is None else self.library.held(hit.recording)
        source = Source(self.library.contour(hit.recording), held, settings.hold_seconds)
        return source.phrase(hit.start, hit.end)

    def _at_each_speed(
        self, example: Example, shifts: Sequence[float], *, octaves: bool | None
    ) -> list[Hit]:
        own, others = self.recipes
        hits = []
        for recipe, stretch in ((own, 1), (others, 0.5), (others, 2)):
            if recipe is not None:
                if octaves is not None:
                    recipe = recipe._replace(octave=0 if octaves else NO_LIMIT)
                hits += self._scanned(example, shifts, recipe, stretch)
        return hits

    def _scanned(
        self, example: Example, shifts: Sequence[float], recipe: Recipe, stretch: float = 1
    ) -> list[Hit]:
        """The slower side gets the coarser track, so that the two have a like number of samples."""
        ours, theirs = (
            recipe.layout._replace(step=round(recipe.step * max(slower, 1)))
            for slower in (1 / stretch, stretch)
        )
        tracks = {name: self.library.track(name, theirs) for name in self.recordings}
        patterns, size = samplings(example, ours, stretch), self.search.size
        leads = shortlist(
            patterns[0], tracks, shifts=shifts, recipe=recipe, size=size, taken=self.taken
        )
        if leads and recipe is not PLAIN:
            leads = sharpened(patterns, leads, tracks, recipe, retune=shifts == _SEMITONES)
            leads = rescored(patterns, leads, tracks, recipe)
        hits, middle = [], patterns[0].values(0)[0].mean()
        for lead in leads:
            track, shift = tracks[lead.recording], lead.shift
            if recipe.octave < NO_LIMIT:
                rise = track.values[0, lead.first : lead.after].mean() - middle
                shift += 1200 * round(float(rise - shift) / 1200)
            start, end = int(track.edges[0, lead.first]), int(track.edges[1, lead.after - 1])
            hit, cents = (
                Hit(lead.score, lead.recording, start, end, shift),
                self.library.contour(lead.recording),
            )
            if not np.isnan(cents[start:end]).all():
                hits.append(
                    sustained(hit, cents, example, recipe.sustain) if recipe.sustain else hit
                )
        return hits
