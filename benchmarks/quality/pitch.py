"""Score each pitch extractor on real audio, through whole jobs: `python -m benchmarks.quality.pitch`.

Of this audio, the network was trained only on two of the tanpuras. It needs Essentia.
"""

from __future__ import annotations

import logging
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas
from scipy import signal

import melodask
from benchmarks.quality.find import precisions
from benchmarks.support.acoustics import load, write
from benchmarks.support.marked_phrases import scoring
from benchmarks.support.oracle import SHARED
from melodask.audio.decoding import SAMPLE_RATE
from melodask.audio.extractors.interface import run_extractor
from melodask.settings import PitchSettings

DATA = SHARED.absolute() / "data"
CONCERTS = DATA / "concerts"
_MIXES = {"koti-janmani": 196.0, "vanajaksha-ninne-kori": 192.0}
# Each has its audio and its reference pitch.
_SCORED = {
    **{name: (f"concerts/{name}", f"concerts/pitch/{name}") for name in _MIXES},
    "bhuvini-mix": ("concerts/stems/bhuvini-mix", "concerts/stems/pitch/bhuvini-vocal"),
    "bhuvini-vocal": ("concerts/stems/bhuvini-vocal", "concerts/stems/pitch/bhuvini-vocal"),
    "deskar-calan": ("audio/deskar-calan", "audio/pitch/deskar-calan"),
    "bhupali-calan": ("audio/bhupali-calan", "audio/pitch/bhupali-calan"),
}
_SPEEDS = {
    "very low": 0.6,
    "high": 2.0,
    "very high": 3.0,
}  # of the vocal stem, whose tonic is 134 Hz
_VIOLIN, _VIOLIN_STARTS_SECONDS = CONCERTS / "stems/bhuvini-violin.mp3", 12
_STRETCH_SECONDS, _FADE_SECONDS = 30, 0.5


def agreement(found: np.ndarray, reference: np.ndarray) -> float:
    """Both have rows of seconds and Hz, with 0 where unvoiced."""
    voiced = (rows[rows[:, 1] > 55] for rows in (found, reference))
    return scoring().pitch_agreement(*(np.c_[v[:, 0], 1200 * np.log2(v[:, 1])] for v in voiced))


def false_voicing(found: np.ndarray, reference: np.ndarray) -> float:
    """This is the voiced share of the reference's rests, but for 50 ms at their ends."""
    is_near_voice = np.convolve(reference[:, 1] > 55, np.ones(11), "same") > 0
    return float((np.interp(reference[~is_near_voice, 0], *found.T) > 0).mean())


def violin_reference() -> np.ndarray:
    """The result is Melodia's pitch of the violin's microphone, which also hears the singer."""
    samples, settings = load(_VIOLIN), PitchSettings(extractor="melodia")
    found = run_extractor([samples], settings)
    rows = np.c_[np.arange(len(found.hertz)) * found.hop_seconds, found.hertz]
    return rows[rows[:, 0] > _VIOLIN_STARTS_SECONDS]


def write_made_audio(folder: Path) -> dict[str, Path]:
    """This writes the vocal stem at other pitches, and each tanpura between two stretches of it."""
    voice, files = load(CONCERTS / "stems/bhuvini-vocal.mp3"), {}
    for name, speed in _SPEEDS.items():
        files[name] = write(
            folder / f"{name}.wav", signal.resample_poly(voice, 10, int(10 * speed))
        )
    count = _STRETCH_SECONDS * SAMPLE_RATE
    song = load(CONCERTS / "stems/bhuvini-mix.mp3")
    for loop in sorted(CONCERTS.glob("tanpura/*.mp3")):
        drone = np.resize(load(loop), count)
        for level_db in (0, -12):
            alone = drone * song.std() / drone.std() * 10 ** (level_db / 20)
            name, sound = f"{loop.stem} at {level_db} dB", np.r_[song[:count], alone, song[count:]]
            files[name] = write(folder / f"{name}.wav", 0.9 * sound / np.abs(sound).max())
    return files


def mean_precisions(run: melodask.Run) -> pandas.Series:
    """The result is the MAP of `find` in each labelled mix, and over all their queries."""
    scores = precisions(run, "concerts", "phrase")
    each = scores.groupby("recording")["precision"].mean()
    return pandas.concat([each, pandas.Series({"both": scores["precision"].mean()})])


def mined(folder: Path, name: str, rows: dict[str, dict], **settings: str) -> melodask.Run:
    """The result is a run of these rows of a manifest, up to its candidates."""
    manifest = folder / f"{name}.csv"
    pandas.DataFrame(rows).T.to_csv(manifest, index_label="id")
    options = {"settings": {"pitch": settings}, "until": "candidates", "progress": False}
    return melodask.run_job(manifest, folder / name, **options)


def score(extractor: str, folder: Path, made: dict[str, Path]) -> dict[str, float]:
    """The result has every figure of one extractor."""
    files = {name: DATA / f"{audio}.mp3" for name, (audio, _) in _SCORED.items()} | made
    files["violin"] = _VIOLIN
    rows = {name: {"audio": file, "tonic_hz": _MIXES.get(name)} for name, file in files.items()}
    table = mined(folder, extractor, rows, extractor=extractor).table("pitch")
    tracks = {name: part.iloc[:, 1:].to_numpy() for name, part in table.groupby("recording")}
    references = {name: np.loadtxt(DATA / f"{file}.tsv.gz") for name, (_, file) in _SCORED.items()}
    for name, speed in _SPEEDS.items():
        references[name] = references["bhuvini-vocal"] * (1 / speed, speed)
    figures = {f"agreement, {n}": agreement(tracks[n], rows) for n, rows in references.items()}
    for name in ("deskar-calan", "bhupali-calan"):
        figures[f"false voicing, {name}"] = false_voicing(tracks[name], references[name])
    for name in sorted(made.keys() - _SPEEDS.keys()):
        seconds, hertz = tracks[name].T
        is_alone = np.abs(seconds - 1.5 * _STRETCH_SECONDS) < _STRETCH_SECONDS / 2 - _FADE_SECONDS
        figures[f"voiced, tanpura {name}"] = float((hertz[is_alone] > 0).mean())
    figures["agreement, violin stem"] = agreement(tracks["violin"], violin_reference())
    mixes = mined(folder, extractor, {name: rows[name] for name in _MIXES}, extractor=extractor)
    return figures | {f"MAP, {name}": value for name, value in mean_precisions(mixes).items()}


def main(extractors: list[str]) -> None:
    """This prints a column for each extractor, and one for FTA-Net's stored tracks."""
    logging.getLogger("melodask").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        made = write_made_audio(folder)
        columns = {extractor: score(extractor, folder, made) for extractor in extractors}
        rows = {
            name: {"pitch": CONCERTS / f"pitch/{name}.tsv.gz", "tonic_hz": tonic_hz}
            for name, tonic_hz in _MIXES.items()
        }
        stored = mean_precisions(mined(folder, "stored", rows))
        columns["FTA-Net"] = {f"MAP, {name}": value for name, value in stored.items()}
    print(pandas.DataFrame(columns).round(3).to_string(na_rep=""))


if __name__ == "__main__":
    main(sys.argv[1:] or ["network", "melodia"])
