"""This program tunes phrase discovery on one marked recording, and scores it on the other.

    python -m benchmarks.tuning.phrases

Each search starts from round guesses, not from the shipped numbers. A recording is cut with no
companions, so the scores differ a little from those of `melodask evaluate phrases`.
"""

from __future__ import annotations

import functools
import tempfile
from pathlib import Path
from statistics import mean

from benchmarks.support.marked_phrases import read_marked_phrases, run_collection, scoring
from melodask.methods.matching.cache import ContourCache
from melodask.methods.phrases.alignments import MultirateContour, align
from melodask.methods.phrases.cutting import Landmarks
from melodask.methods.phrases.families import find_families
from melodask.methods.phrases.tuning import Tuning
from melodask.methods.phrases.within import cut_melody
from melodask.results.reader import RunReader

INITIAL_VALUES = {
    "gap_cue": 1,
    "gap_seconds": 0.1,
    "breath_cue": 0.5,
    "unshared_breath_cue": 1,
    "held_cue": 0.5,
    "ending_cue": 1,
    "ending_prior": 1,
    "dip_cue": 0.2,
    "min_cue": 0.1,
    "cut_price": 0.4,
    "usual_seconds": 2.5,
    "size_price": 0.5,
    "agreement_cue": 0.5,
    "threshold": 0.5,
    "resolution": 0.3,
}
TARGET_PURITY, MIN_GAIN = 0.85, 0.004


class Trial:
    """A trial holds one marked recording, aligned once, and scores any tuning on it."""

    def __init__(self, recording: str, cache: ContourCache) -> None:
        self.recording, melody = recording, MultirateContour.of(cache.contour(recording))
        self.inputs = [melody], [Landmarks.of(melody)], align([melody], Tuning(), octaves=False)
        self.annotations = [
            phrase for phrase in read_marked_phrases("sancaras") if phrase.recording == recording
        ]
        self.scores = functools.cache(self._scores)

    def _scores(self, tuning: Tuning) -> dict[str, float]:
        cuts = cut_melody(*self.inputs, tuning, octaves=False)
        families, _ = find_families(cuts, tuning, octaves=False)
        rows = zip((cuts.spans / 100).tolist(), families.tolist(), strict=True)
        discovered = [scoring().Span(self.recording, *span, str(family)) for span, family in rows]
        return scoring().discovery_scores(discovered, self.annotations)


def choose_tuning(trials: list[Trial]) -> Tuning:
    """This function scales each parameter up and down in turn, and keeps what scores better."""

    def objective(tuning: Tuning) -> float:
        scores = [trial.scores(tuning) for trial in trials]
        return mean(score["f1"] - max(TARGET_PURITY - score["purity"], 0) / 2 for score in scores)

    best = Tuning()._replace(**INITIAL_VALUES)
    for factor in (1.4, 1.15):
        for name in INITIAL_VALUES:
            values = (getattr(best, name) * change for change in (factor, 1 / factor))
            tunings = (best._replace(**{name: float(f"{value:.2g}")}) for value in values)
            candidate = max(tunings, key=objective)
            best = candidate if objective(candidate) > objective(best) + MIN_GAIN else best
    return best


def main() -> None:
    """This function prints the tuning chosen on each recording and on both, with its scores."""
    with tempfile.TemporaryDirectory() as folder:
        cache = RunReader.open(run_collection("sancaras", Path(folder)).path).cache
        names = sorted({phrase.recording for phrase in read_marked_phrases("sancaras")})
        trials = [Trial(name, cache) for name in names]
    for chosen_on in ([trials[0]], [trials[1]], trials):
        tuning = choose_tuning(chosen_on)
        print("chosen on", *(trial.recording for trial in chosen_on))
        print(" ", {name: getattr(tuning, name) for name in INITIAL_VALUES})
        for trial in trials:
            scores = trial.scores(tuning)
            print(f"  {trial.recording}: F1 {scores['f1']:.2f}, purity {scores['purity']:.2f}")


if __name__ == "__main__":
    main()
