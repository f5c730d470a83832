"""This benchmark scores the default tani model: `python -m benchmarks.quality.tani`.

Solos are built from real mridangam strokes, and spliced into real singing. The model was trained
on neither. The table that it was trained on is scored in five folds, each a run of consecutive
rows from each class.
"""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from sklearn.model_selection import StratifiedKFold

from benchmarks.support.acoustics import AUDIO, in_a_hall, load, through_codec
from melodask.audio import sound, tani
from melodask.audio.decoding import SAMPLE_RATE, Samples
from melodask.audio.timbre import describe_timbre
from melodask.melody.contour import in_spans
from melodask.settings import Settings
from tools.make_tani_model import read_table, synthetic_rows, train

_TUNINGS_HZ = {"b": 123.5, "c": 130.8, "csh": 138.6, "d": 146.8, "dsh": 155.6, "e": 164.8}
_SHORTEST_SECONDS = Settings().tani.shortest_seconds


def detect_solos(samples: Samples) -> np.ndarray:
    """The result says, for each tenth of a second, whether the model takes it for a solo."""
    odds = tani.read_model(tani.DEFAULT_MODEL).log_odds(describe_timbre(samples))
    times = np.arange(0, len(samples) / SAMPLE_RATE, 0.1)
    return in_spans(times, tani.find_solos(odds, _SHORTEST_SECONDS))


def score_splices(
    songs: list[Samples], degrade: Callable[[Samples], Samples], drone_level: float
) -> str:
    """This function splices solos into the songs, and reports how well the model finds them.

    Each song gets a solo in each of two tunings, of its own length, level and place.
    """
    rng, correct, false_alarms = np.random.default_rng(0), [], []
    for number, song in enumerate(songs):
        false_alarms.append(detect_solos(degrade(song)))
        for tuning in (list(_TUNINGS_HZ)[(number + k) % len(_TUNINGS_HZ)] for k in (0, 3)):
            strokes = [load(path) for path in sorted(AUDIO.glob(f"mridangam/*-{tuning}-*.wav"))]
            solo = sound.solo(strokes, rng.uniform(30, 90), rng)
            solo += drone_level * sound.drone(_TUNINGS_HZ[tuning], len(solo))
            solo *= np.float32(song.std() * rng.uniform(0.5, 1.5))
            splice = round(len(song) * rng.uniform(0.3, 0.7))
            detected = detect_solos(degrade(np.concatenate([song[:splice], solo, song[splice:]])))
            truth = [(splice / SAMPLE_RATE, (splice + len(solo)) / SAMPLE_RATE)]
            correct.append(detected == in_spans(np.arange(len(detected)) / 10, truth))
    return (
        f"{np.concatenate(correct).mean():.1%} of seconds right "
        f"(worst of {len(correct)}: {min(map(np.mean, correct)):.1%}); "
        f"with no solo, {np.concatenate(false_alarms).mean():.2%} removed"
    )


def score_table() -> str:
    """This function reports the cross-validated scores on the paper's table of real solos."""
    (timbre, is_solo), synthetic = read_table(), synthetic_rows()
    detected = np.zeros(len(is_solo), bool)
    for train_rows, test_rows in StratifiedKFold(5).split(timbre, is_solo):
        model = train((timbre[train_rows], is_solo[train_rows]), synthetic)
        detected[test_rows] = tani.smooth(model.log_odds(timbre[test_rows]), _SHORTEST_SECONDS)
    return (
        f"{np.mean(detected == is_solo):.1%} of seconds right; "
        f"{detected[is_solo].mean():.1%} of solos found; "
        f"{detected[~is_solo].mean():.2%} of the rest removed"
    )


def main() -> None:
    """This function prints the scores under each acoustic condition, and then on the table."""
    songs = [load(path) for path in sorted(AUDIO.glob("*.mp3")) if "first-minute" not in path.name]
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        conditions = {
            "as recorded": (lambda samples: samples, 0),
            "a drone under the solo": (lambda samples: samples, 0.15),
            "in a hall": (lambda samples: in_a_hall(samples, rng), 0.15),
            "MP3 at 16 kHz": (
                lambda samples: through_codec(samples, Path(folder, "x.mp3"), "mp3", 16000),
                0,
            ),
        }
        for name, condition in conditions.items():
            print(f"{name}: {score_splices(songs, *condition)}", flush=True)
    print(f"real solos, in the table: {score_table()}")


if __name__ == "__main__":
    main()
