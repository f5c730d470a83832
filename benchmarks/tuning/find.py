"""This program chooses a tradition's recipe for `find`, on the phrases that `is_chosen_on` allows.

    python -m benchmarks.tuning.find carnatic|hindustani

One parameter at a time moves along its grid, from the shipped recipe, while the score rises.
"""

from __future__ import annotations

import dataclasses
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.support.marked_phrases import (
    TRADITIONS,
    is_chosen_on,
    read_marked_phrases,
    run_collection,
    scoring,
)
from melodask.analyses.find import check_options
from melodask.analyses.queries import Query, load_example
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.find.phrase import find
from melodask.methods.matching.search import Search
from melodask.methods.recipes import NO_LIMIT, RECIPES, Recipes
from melodask.results.reader import RunReader

PRICES = (0, 5, 10, 20, 40, 80, 160)
GRIDS = {
    "context_exponent": (0, 0.15, 0.3, 0.5, 0.75, 1),
    "max_extension": (0, 0.15, 0.3, 0.6),
    "no_pause_price": PRICES,
    "less_movement_price": PRICES,
    "whole_phrase_share": (0, 0.25, 0.5, 0.75, 1),
    "feedback_hits": (0, 1, 2, 3, 5, 8),
    "feedback_share": (0.15, 0.3, 0.45),
    "unlike_ends_price": PRICES,
    "duration_price": PRICES,
    "stay_price": PRICES,
    "skip_price": PRICES,
    "warp_price": PRICES,
    "pitch_cap": (100, 150, 200, 300, 400, 600, NO_LIMIT),
    "voicing_price": (0, 15, 30, 60, 90, 120, 180),
    "slope_weight": (0, 0.5, 1, 2, 3),
    "slope_cap": (30, 60, 120, NO_LIMIT),
    "octave_price": (0, NO_LIMIT),
    "pause_seconds": (0.25, 0.5, 1, 2),
    "step": (4, 6, 8),  # a finer one is too slow
}
OTHER_SPEED_GRIDS = {"distance_scale": (0.9, 1, 1.1, 1.2, 1.3, 1.5)}
MIN_GAIN = 0.003


def average_precisions(
    reader: RunReader, name: str, phrases: list, recipes: Recipes
) -> list[float]:
    """This function returns the average precision of each repeated phrase in one recording."""
    scorer, find_options, scores = scoring(), check_options(reader, top=50), []
    for query in scorer.repeated(phrases):
        example, _ = load_example(
            Query(name, query.start, query.end), reader, find_options.settings
        )
        options = dataclasses.replace(find_options.search, recipes=recipes)
        hits = Search([example], [name], reader.cache, options).best_hits(find)
        spans = [scorer.Span(name, hit.start / RATE_HZ, hit.end / RATE_HZ) for hit in hits]
        scores.append(scorer.average_precision(query, spans, phrases))
    return scores


def coordinate_ascent(recipes: Recipes, objective: Callable[[Recipes], float]) -> Recipes:
    """This function moves one parameter at a time, until no move raises the objective."""
    parameters = [("same_speed", *entry) for entry in GRIDS.items()]
    if recipes.other_speeds:
        parameters = [
            ("other_speeds", *entry) for entry in (OTHER_SPEED_GRIDS | GRIDS).items()
        ] + parameters
    best, start = objective(recipes), None
    while recipes != start:
        start = recipes
        for speed, name, grid in parameters:
            recipe = getattr(recipes, speed)
            current = getattr(recipe, name)
            higher = [value for value in grid if value > current]
            lower = [value for value in grid if value < current][::-1]
            for side in (higher, lower):
                for value in side:
                    tried = recipes._replace(**{speed: recipe._replace(**{name: value})})
                    if (score := objective(tried)) <= best + MIN_GAIN:
                        break
                    best, recipes = score, tried
                    print(f"{speed}.{name} = {value}: {best:.3f}", flush=True)
    return recipes


def main(tradition: str) -> None:
    """This function prints each improvement, and then the best recipes."""
    with tempfile.TemporaryDirectory() as folder:
        recordings = []
        for collection in (name for name in TRADITIONS if TRADITIONS[name] == tradition):
            reader = RunReader.open(run_collection(collection, Path(folder, collection)).path)
            phrases = scoring().repeated(
                list(filter(is_chosen_on, read_marked_phrases(collection)))
            )
            for name in {phrase.recording for phrase in phrases}:
                queries = [phrase for phrase in phrases if phrase.recording == name]
                recordings.append((reader, name, queries))

        def objective(recipes: Recipes) -> float:
            # One recording would rule a mean over queries, so each counts by their square root.
            scores = [average_precisions(*recording, recipes) for recording in recordings]
            weights = np.sqrt(list(map(len, scores)))
            return float(np.average(list(map(np.mean, scores)), weights=weights))

        print(coordinate_ascent(RECIPES[tradition], objective))


if __name__ == "__main__":
    main(sys.argv[1])
