"""Choose a tradition's recipe for `find`, on the phrases that `is_chosen_on` allows.

python -m benchmarks.tuning.find carnatic|hindustani

One number at a time moves along its grid, from today's recipe, while the score rises.
"""

from __future__ import annotations

import dataclasses
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.support.marked_phrases import TRADITIONS, is_chosen_on, marked, prepared, scoring
from melodask.analyses.find import check_options
from melodask.analyses.queries import Query, example_of
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.find.phrase import find
from melodask.methods.matching.search import Search
from melodask.methods.recipes import NO_LIMIT, RECIPES, Recipes
from melodask.results.reader import RunReader

PRICES = (0, 5, 10, 20, 40, 80, 160)
GRIDS = {
    "context": (0, 0.15, 0.3, 0.5, 0.75, 1),
    "sustain": (0, 0.15, 0.3, 0.6),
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
    "octave": (0, NO_LIMIT),
    "pause_seconds": (0.25, 0.5, 1, 2),
    "step": (4, 6, 8),  # a finer one is too slow
}
RANKING = {"scale": (0.9, 1, 1.1, 1.2, 1.3, 1.5)}
LEAST_GAIN = 0.003


def precisions(archive: RunReader, name: str, phrases: list, recipes: Recipes) -> list[float]:
    score, wish, found = scoring(), check_options(archive, top=50), []
    for query in score.repeated(phrases):
        example, _ = example_of(Query(name, query.start, query.end), archive, wish.settings)
        options = dataclasses.replace(wish.search, recipes=recipes)
        hits = Search([example], [name], archive.library, options).best_hits(find)
        spans = [score.Span(name, hit.start / RATE_HZ, hit.end / RATE_HZ) for hit in hits]
        found.append(score.average_precision(query, spans, phrases))
    return found


def climb(recipes: Recipes, merit: Callable[[Recipes], float]) -> Recipes:
    knobs = [("own_speed", *knob) for knob in GRIDS.items()]
    if recipes.other_speeds:
        knobs = [("other_speeds", *knob) for knob in (RANKING | GRIDS).items()] + knobs
    best, start = merit(recipes), None
    while recipes != start:
        start = recipes
        for part, name, grid in knobs:
            recipe = getattr(recipes, part)
            now = getattr(recipe, name)
            for side in ([v for v in grid if v > now], [v for v in grid if v < now][::-1]):
                for value in side:
                    tried = recipes._replace(**{part: recipe._replace(**{name: value})})
                    if (score := merit(tried)) <= best + LEAST_GAIN:
                        break
                    best, recipes = score, tried
                    print(f"{part}.{name} = {value}: {best:.3f}", flush=True)
    return recipes


def main(tradition: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        own = []
        for collection in (name for name in TRADITIONS if TRADITIONS[name] == tradition):
            archive = prepared(collection, Path(folder, collection))._archive()
            phrases = scoring().repeated(list(filter(is_chosen_on, marked(collection))))
            for name in {one.recording for one in phrases}:
                own.append((archive, name, [one for one in phrases if one.recording == name]))

        def merit(recipes: Recipes) -> float:
            # Between a mean over queries, which one recording would rule, and one over recordings.
            found = [precisions(*recording, recipes) for recording in own]
            weights = np.sqrt(list(map(len, found)))
            return float(np.average(list(map(np.mean, found)), weights=weights))

        print(climb(RECIPES[tradition], merit))


if __name__ == "__main__":
    main(sys.argv[1])
