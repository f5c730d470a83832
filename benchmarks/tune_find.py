"""Choose a tradition's recipe for `find`, on the recordings in `CHOSEN_ON` alone.

python -m benchmarks.tune_find carnatic|hindustani

One number at a time moves along its grid, from today's recipe, while the score rises.
"""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.phrases import CHOSEN_ON, TRADITIONS, marked, prepared, scoring
from melodask.analysis.finding import find
from melodask.analysis.recipes import NO_LIMIT, RECIPES, Recipe
from melodask.melody.smoothing import RATE_HZ
from melodask.pipeline.archive import Archive
from melodask.pipeline.finding import make_wish
from melodask.pipeline.queries import Query, example_of

PRICES = (0, 5, 10, 20, 40, 80, 160)
GRIDS = {
    "unfinished": PRICES,
    "plainer": PRICES,
    "whole": (0, 0.25, 0.5, 0.75, 1),
    "peers": (0, 1, 2, 3, 5, 8),
    "peer_share": (0.15, 0.3, 0.45),
    "ends": PRICES,
    "length": PRICES,
    "stay": PRICES,
    "skip": PRICES,
    "bend": PRICES,
    "most": (100, 150, 200, 300, 400, 600, NO_LIMIT),
    "voicing": (0, 15, 30, 60, 90, 120, 180),
    "slope": (0, 0.5, 1, 2, 3),
    "most_slope": (30, 60, 120, NO_LIMIT),
    "octave": (0, 20, 60, NO_LIMIT),
    "pause_seconds": (0.25, 0.5, 1, 2),
    "step": (3, 4, 6, 8),
}
LEAST_GAIN = 0.002


def precisions(archive: Archive, name: str, phrases: list, recipe: Recipe) -> list[float]:
    score, wish, found = scoring(), make_wish(archive, top=50), []
    for query in score.repeated(phrases):
        example, _ = example_of(Query(name, query.start, query.end), archive, wish.settings)
        hits = find([example], archive.library, [name], wish.search, recipe)
        spans = [score.Span(name, hit.start / RATE_HZ, hit.end / RATE_HZ) for hit in hits]
        found.append(score.average_precision(query, spans, phrases))
    return found


def climb(recipe: Recipe, merit: Callable[[Recipe], float]) -> Recipe:
    best, start = merit(recipe), None
    while recipe != start:
        start = recipe
        for name, grid in GRIDS.items():
            now = getattr(recipe, name)
            for side in ([v for v in grid if v > now], [v for v in grid if v < now][::-1]):
                for value in side:
                    score = merit(tried := recipe._replace(**{name: value}))
                    if score > best + LEAST_GAIN:
                        best, recipe = score, tried
                        print(f"{name} = {value}: {best:.3f}", flush=True)
                    elif score < best:
                        break
    return recipe


def main(tradition: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        own = []
        for collection in (name for name in TRADITIONS if TRADITIONS[name] == tradition):
            archive, phrases = (
                prepared(collection, Path(folder, collection))._archive(),
                marked(collection),
            )
            for name in set(CHOSEN_ON).intersection(archive.entries):
                own.append((archive, name, [one for one in phrases if one.recording == name]))

        def merit(recipe: Recipe) -> float:
            # Between a mean over queries, which one recording would rule, and one over recordings.
            found = [precisions(*recording, recipe) for recording in own]
            weights = np.sqrt(list(map(len, found)))
            return float(np.average(list(map(np.mean, found)), weights=weights))

        print(climb(RECIPES[tradition], merit))


if __name__ == "__main__":
    main(sys.argv[1])
