"""This module scans recordings for an example by subsequence DTW, as a recipe prices it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from melodask.melody.svaras import BREATH_SAMPLES
from melodask.methods.matching.bounds import Tracks
from melodask.methods.matching.hits import Example, Hit, extend_last_note
from melodask.methods.matching.rescoring import rescore
from melodask.methods.matching.search import Search
from melodask.methods.matching.shortlist import realign, sample_example, shortlist
from melodask.methods.recipes import NO_LIMIT, PLAIN, Recipe

SEMITONES = tuple(range(0, 1200, 100))


def scan_each_speed(
    search: Search, example: Example, shifts: Sequence[float], *, octaves: bool | None
) -> list[Hit]:
    """This function scans at the example's speed, and at half and double if a recipe exists.

    `octaves` says whether a hit may lie in another octave. None leaves that to the recipe.
    """
    same_speed, other_speeds, *_ = search.options.recipes
    hits = []
    for recipe, duration_ratio in ((same_speed, 1), (other_speeds, 0.5), (other_speeds, 2)):
        if recipe is not None:
            if octaves is not None:
                recipe = recipe._replace(octave_price=0 if octaves else NO_LIMIT)
            hits += scan_recordings(search, example, shifts, recipe, duration_ratio)
    return hits


def scan_recordings(
    search: Search,
    example: Example,
    shifts: Sequence[float],
    recipe: Recipe,
    duration_ratio: float = 1,
) -> list[Hit]:
    """This function returns the best hits of about `duration_ratio` times the example's length."""
    # The slower side gets the coarser track, so that the two have a like number of samples.
    query_layout, track_layout = (
        recipe.layout._replace(step=round(recipe.step * max(slowdown, 1)))
        for slowdown in (1 / duration_ratio, duration_ratio)
    )
    searched = Tracks(search.cache, search.recordings, track_layout)
    patterns, size = sample_example(example, query_layout, duration_ratio), search.shortlist_size
    track_hits, tracks = shortlist(
        patterns[0], searched, shifts=shifts, recipe=recipe, size=size, taken=search.taken
    )
    if track_hits and recipe is not PLAIN:
        track_hits = realign(patterns, track_hits, tracks, recipe, retune=shifts == SEMITONES)
        track_hits = rescore(patterns, track_hits, tracks, recipe)
    hits, query_mean, contour = [], patterns[0].values(0)[0].mean(), search.cache.contour
    for track_hit in track_hits:
        track, shift = tracks[track_hit.recording], track_hit.shift
        if recipe.octave_price < NO_LIMIT:
            rise = track.values[0, track_hit.start : track_hit.end].mean() - query_mean
            shift += 1200 * round(float(rise - shift) / 1200)
        start, end = int(track.edges[0, track_hit.start]), int(track.edges[1, track_hit.end - 1])
        hit = Hit(track_hit.score, track_hit.recording, start, end, shift)
        # Only a stretch within one breath can seem voiced, and have no pitch.
        if end - start > BREATH_SAMPLES or not np.isnan(contour(hit.recording)[start:end]).all():
            if recipe.max_extension:
                hit = extend_last_note(hit, contour(hit.recording), example, recipe.max_extension)
            hits.append(hit)
    return hits
