"""This module scans recordings for an example by subsequence DTW, as a recipe prices it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from melodask.methods.matching.hits import Example, Hit, sustained
from melodask.methods.matching.rescoring import rescored
from melodask.methods.matching.search import Search
from melodask.methods.matching.shortlist import samplings, sharpened, shortlist
from melodask.methods.recipes import NO_LIMIT, PLAIN, Recipe
from melodask.methods.tracks import make_track

SEMITONES = tuple(range(0, 1200, 100))


def scan_each_speed(
    search: Search, example: Example, shifts: Sequence[float], *, octaves: bool | None
) -> list[Hit]:
    """This scans at the example's speed, and at half and double if the tradition has a recipe."""
    same_speed, other_speeds = search.options.recipes
    hits = []
    for recipe, stretch in ((same_speed, 1), (other_speeds, 0.5), (other_speeds, 2)):
        if recipe is not None:
            if octaves is not None:
                recipe = recipe._replace(octave=0 if octaves else NO_LIMIT)
            hits += scan_recordings(search, example, shifts, recipe, stretch)
    return hits


def scan_recordings(
    search: Search, example: Example, shifts: Sequence[float], recipe: Recipe, stretch: float = 1
) -> list[Hit]:
    """This returns the best stretches that are about `stretch` times as long as the example."""
    # The slower side gets the coarser track, so that the two have a like number of samples.
    query_layout, track_layout = (
        recipe.layout._replace(step=round(recipe.step * max(slower, 1)))
        for slower in (1 / stretch, stretch)
    )
    tracks = {
        name: search.cache.derived(make_track, name, track_layout) for name in search.recordings
    }
    patterns, size = samplings(example, query_layout, stretch), search.shortlist_size
    leads = shortlist(
        patterns[0], tracks, shifts=shifts, recipe=recipe, size=size, taken=search.taken
    )
    if leads and recipe is not PLAIN:
        leads = sharpened(patterns, leads, tracks, recipe, retune=shifts == SEMITONES)
        leads = rescored(patterns, leads, tracks, recipe)
    hits, middle = [], patterns[0].values(0)[0].mean()
    for lead in leads:
        track, shift = tracks[lead.recording], lead.shift
        if recipe.octave < NO_LIMIT:
            rise = track.values[0, lead.first : lead.after].mean() - middle
            shift += 1200 * round(float(rise - shift) / 1200)
        start, end = int(track.edges[0, lead.first]), int(track.edges[1, lead.after - 1])
        hit = Hit(lead.score, lead.recording, start, end, shift)
        cents = search.cache.contour(lead.recording)
        if not np.isnan(cents[start:end]).all():
            hits.append(sustained(hit, cents, example, recipe.sustain) if recipe.sustain else hit)
    return hits
