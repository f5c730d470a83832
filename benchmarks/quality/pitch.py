"""This benchmark scores each pitch extractor on real audio, through whole jobs.

python -m benchmarks.quality.pitch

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
_WITH_REFERENCE = {
    **{name: (f"concerts/{name}", f"concerts/pitch/{name}") for name in _MIXES},
    "bhuvini-mix": ("concerts/stems/bhuvini-mix", "concerts/stems/pitch/bhuvini-vocal"),
    "bhuvini-vocal": ("concerts/stems/bhuvini-vocal", "concerts/stems/pitch/bhuvini-vocal"),
    "deskar-calan": ("audio/deskar-calan", "audio/pitch/deskar-calan"),
    "bhupali-calan": ("audio/bhupali-calan", "audio/pitch/bhupali-calan"),
}
# These are speeds of the vocal stem, whose tonic is 134 Hz.
_SPEEDS = {"very low": 0.6, "high": 2.0, "very high": 3.0}
_VIOLIN, _VIOLIN_STARTS_SECONDS = CONCERTS / "stems/bhuvini-violin.mp3", 12
_STRETCH_SECONDS, _FADE_SECONDS = 30, 0.5


def agreement(estimate: np.ndarray, reference: np.ndarray) -> float:
    """The result is the share of the reference's voiced frames that the estimate agrees with.

    Both have rows of seconds and Hz, with 0 where unvoiced.
    """
    voiced = (rows[rows[:, 1] > 55] for rows in (estimate, reference))
    in_cents = (np.c_[rows[:, 0], 1200 * np.log2(rows[:, 1])] for rows in voiced)
    return scoring().pitch_agreement(*in_cents)


def false_voicing(estimate: np.ndarray, reference: np.ndarray) -> float:
    """The result is the voiced share of the reference's rests, but for 50 ms at their ends."""
    is_near_voice = np.convolve(reference[:, 1] > 55, np.ones(11), "same") > 0
    return float((np.interp(reference[~is_near_voice, 0], *estimate.T) > 0).mean())


def violin_reference() -> np.ndarray:
    """The result is Melodia's pitch of the violin's microphone, which also hears the singer."""
    samples, settings = load(_VIOLIN), PitchSettings(extractor="melodia")
    analysis = run_extractor([samples], settings)
    rows = np.c_[np.arange(len(analysis.hertz)) * analysis.hop_seconds, analysis.hertz]
    return rows[rows[:, 0] > _VIOLIN_STARTS_SECONDS]


def write_derived_audio(folder: Path) -> dict[str, Path]:
    """This function writes the vocal stem at other pitches, and each tanpura inside the mix."""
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
            scaled_drone = drone * song.std() / drone.std() * 10 ** (level_db / 20)
            name = f"{loop.stem} at {level_db} dB"
            sound = np.r_[song[:count], scaled_drone, song[count:]]
            files[name] = write(folder / f"{name}.wav", 0.9 * sound / np.abs(sound).max())
    return files


def mean_precisions(run: melodask.Run) -> pandas.Series:
    """The result is the MAP of `find` in each labelled mix, and over all their queries."""
    scores = precisions(run, "concerts", "phrase")
    by_recording = scores.groupby("recording")["precision"].mean()
    return pandas.concat([by_recording, pandas.Series({"both": scores["precision"].mean()})])


def run_to_candidates(
    folder: Path, name: str, rows: dict[str, dict], **settings: str
) -> melodask.Run:
    """The result is a run of these rows of a manifest, up to its candidates."""
    manifest = folder / f"{name}.csv"
    pandas.DataFrame(rows).T.to_csv(manifest, index_label="id")
    options = {"settings": {"pitch": settings}, "until": "candidates", "progress": False}
    return melodask.run_job(manifest, folder / name, **options)


def score(extractor: str, folder: Path, derived: dict[str, Path]) -> dict[str, float]:
    """The result has every figure of one extractor."""
    files = {name: DATA / f"{audio}.mp3" for name, (audio, _) in _WITH_REFERENCE.items()} | derived
    files["violin"] = _VIOLIN
    rows = {name: {"audio": file, "tonic_hz": _MIXES.get(name)} for name, file in files.items()}
    table = run_to_candidates(folder, extractor, rows, extractor=extractor).table("pitch")
    tracks = {name: part.iloc[:, 1:].to_numpy() for name, part in table.groupby("recording")}
    references = {
        name: np.loadtxt(DATA / f"{file}.tsv.gz") for name, (_, file) in _WITH_REFERENCE.items()
    }
    for name, speed in _SPEEDS.items():
        references[name] = references["bhuvini-vocal"] * (1 / speed, speed)
    figures = {
        f"agreement, {name}": agreement(tracks[name], reference)
        for name, reference in references.items()
    }
    for name in ("deskar-calan", "bhupali-calan"):
        figures[f"false voicing, {name}"] = false_voicing(tracks[name], references[name])
    for name in sorted(derived.keys() - _SPEEDS.keys()):
        seconds, hertz = tracks[name].T
        is_drone_only = (
            np.abs(seconds - 1.5 * _STRETCH_SECONDS) < _STRETCH_SECONDS / 2 - _FADE_SECONDS
        )
        figures[f"voiced, tanpura {name}"] = float((hertz[is_drone_only] > 0).mean())
    figures["agreement, violin stem"] = agreement(tracks["violin"], violin_reference())
    mixes = run_to_candidates(
        folder, extractor, {name: rows[name] for name in _MIXES}, extractor=extractor
    )
    return figures | {f"MAP, {name}": value for name, value in mean_precisions(mixes).items()}


def main(extractors: list[str]) -> None:
    """This function prints a column for each extractor, and one for FTA-Net's stored tracks."""
    logging.getLogger("melodask").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        derived = write_derived_audio(folder)
        columns = {extractor: score(extractor, folder, derived) for extractor in extractors}
        rows = {
            name: {"pitch": CONCERTS / f"pitch/{name}.tsv.gz", "tonic_hz": tonic_hz}
            for name, tonic_hz in _MIXES.items()
        }
        stored = mean_precisions(run_to_candidates(folder, "stored", rows))
        columns["FTA-Net"] = {f"MAP, {name}": value for name, value in stored.items()}
    print(pandas.DataFrame(columns).round(3).to_string(na_rep=""))


if __name__ == "__main__":
    main(sys.argv[1:] or ["network", "melodia"])
