"""Choose the numbers of phrase discovery on one marked recording, and score them on the other.

    python -m benchmarks.tuning.phrases

Each search starts from round guesses, not from the shipped numbers. A recording is cut with no
companions, so the scores differ a little from those of `melodask evaluate phrases`.
"""

from __future__ import annotations

import functools
import tempfile
from pathlib import Path
from statistics import mean

from benchmarks.support.marked_phrases import marked, prepared, scoring
from melodask.methods.matching.cache import ContourCache
from melodask.methods.phrases.alignments import MultirateContour, align
from melodask.methods.phrases.cutting import Landmarks
from melodask.methods.phrases.tuning import Tuning
from melodask.methods.phrases.within import find_phrases

GUESSES = {
    "gap": 1,
    "gap_seconds": 0.1,
    "breath": 0.5,
    "own_breath": 1,
    "held": 0.5,
    "parting": 1,
    "doubt": 1,
    "dip": 0.2,
    "least_cue": 0.1,
    "cut_price": 0.4,
    "usual_seconds": 2.5,
    "size_price": 0.5,
    "agreement": 0.5,
    "threshold": 0.5,
    "resolution": 0.3,
}
PURITY_AIMED_AT, LEAST_GAIN = 0.85, 0.004


class Trial:
    def __init__(self, recording: str, library: ContourCache) -> None:
        self.recording, melody = recording, MultirateContour.of(library.contour(recording))
        self.given = [melody], [Landmarks.of(melody)], align([melody], Tuning(), octaves=False)
        self.marks = [one for one in marked("sancaras") if one.recording == recording]
        self.scores = functools.cache(self._scores)

    def _scores(self, tuning: Tuning) -> dict[str, float]:
        phrases = find_phrases(*self.given, tuning, octaves=False)
        rows = zip((phrases.spans / 100).tolist(), phrases.family.tolist(), strict=True)
        found = [scoring().Span(self.recording, *span, str(family)) for span, family in rows]
        return scoring().discovery_scores(found, self.marks)


def choose(trials: list[Trial]) -> Tuning:
    def merit(tuning: Tuning) -> float:
        scores = [trial.scores(tuning) for trial in trials]
        return mean(own["f1"] - max(PURITY_AIMED_AT - own["purity"], 0) / 2 for own in scores)

    best = Tuning()._replace(**GUESSES)
    for factor in (1.4, 1.15):
        for name in GUESSES:
            values = (getattr(best, name) * own for own in (factor, 1 / factor))
            rival = max((best._replace(**{name: float(f"{v:.2g}")}) for v in values), key=merit)
            best = rival if merit(rival) > merit(best) + LEAST_GAIN else best
    return best


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        library = prepared("sancaras", Path(folder))._archive().library
        names = sorted({one.recording for one in marked("sancaras")})
        trials = [Trial(name, library) for name in names]
    for chosen_on in ([trials[0]], [trials[1]], trials):
        tuning = choose(chosen_on)
        print("chosen on", *(trial.recording for trial in chosen_on))
        print(" ", {name: getattr(tuning, name) for name in GUESSES})
        for trial in trials:
            scores = trial.scores(tuning)
            print(f"  {trial.recording}: F1 {scores['f1']:.2f}, purity {scores['purity']:.2f}")


if __name__ == "__main__":
    main()
