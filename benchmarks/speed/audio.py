"""This benchmark measures a job from audio to candidates: its time, memory and Melodia's joins.

    python -m benchmarks.speed.audio

Times are those of the whole command, start-up included. The baseline is the same command with
`pitch.extractor=melodia`, taken in turns. It needs Linux and Essentia.
"""

from __future__ import annotations

import argparse
import contextlib
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import essentia.standard as standard
import numpy as np
import pandas
import psutil

import melodask
from benchmarks.support.acoustics import AUDIO, load, write
from melodask.audio.decoding import SAMPLE_RATE, Samples
from melodask.audio.extractors.interface import BLOCK_SECONDS, run_extractor
from melodask.audio.extractors.melodia import HOP_SECONDS
from melodask.settings import PitchSettings

_NEAR_SECONDS = 10
_MIXES = ("koti-janmani", "vanajaksha-ninne-kori")


class Cost(NamedTuple):
    """A cost is the time and the memory that one job took."""

    wall_seconds: float
    cpu_seconds_a_minute: float
    megabytes: float  # the peak of all processes together


def measure_job(source: Path, extractor: str, workers: int) -> Cost:
    """The result is the cost of one new run."""
    with tempfile.TemporaryDirectory() as out:
        command = ["run", str(source), "--out", out, "--until", "candidates"]
        command += [f"--workers={workers}", f"--set=pitch.extractor={extractor}"]
        cpu_seconds_before, started, peak_bytes = _children_seconds(), time.monotonic(), 0
        with psutil.Popen(
            [sys.executable, "-m", "melodask", *command], stderr=subprocess.DEVNULL
        ) as job:
            while job.poll() is None:
                with contextlib.suppress(psutil.Error):
                    processes = [job, *job.children(recursive=True)]
                    peak_bytes = max(
                        peak_bytes, sum(process.memory_info().rss for process in processes)
                    )
                time.sleep(0.1)
        wall_seconds = time.monotonic() - started
        assert job.returncode == 0
        minutes = melodask.open_run(out).table("recordings")["duration"].sum() / 60
    return Cost(
        wall_seconds, (_children_seconds() - cpu_seconds_before) / minutes, peak_bytes / 1e6
    )


def compare(name: str, source: Path, workers: int, turns: int) -> None:
    """This function prints each extractor's median cost, and the median of the turns' speed-ups."""
    costs = np.array(
        [
            [measure_job(source, extractor, workers) for extractor in ("network", "melodia")]
            for _ in range(turns)
        ]
    )
    ratios = costs[:, 1, 0] / costs[:, 0, 0]
    medians = pandas.DataFrame(np.median(costs, 0), ["network", "melodia"], Cost._fields)
    print(f"{name}, {workers} workers: {np.median(ratios):.2f} times as fast, of {ratios.round(2)}")
    print(medians.round(2).to_string(), flush=True)


def measure_joins(song: Samples) -> None:
    """This function prints how often Melodia's pitch in blocks differs from that of a whole file.

    Its voicing depends on all its input, so blocks differ a little everywhere.
    """
    melodia = standard.PredominantPitchMelodia(frameSize=2048, hopSize=196)
    samples = np.resize(song, 4 * BLOCK_SECONDS * SAMPLE_RATE)
    blockwise = run_extractor([samples], PitchSettings(extractor="melodia")).hertz
    whole = melodia(standard.EqualLoudness()(samples))[0][: len(blockwise)]
    differs = np.abs(1200 * np.log2(np.maximum(blockwise, 1) / np.maximum(whole, 1))) > 20
    joins = np.arange(1, 4)[:, None] * BLOCK_SECONDS
    is_near = (np.abs(np.arange(len(blockwise)) * HOP_SECONDS - joins) < _NEAR_SECONDS).any(axis=0)
    print(
        f"Melodia's frames that differ from the whole file's: {differs[is_near].mean():.2%} within "
        f"{_NEAR_SECONDS} s of a join, {differs[~is_near].mean():.2%} elsewhere",
        flush=True,
    )


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    """This function measures two short mixes, and then one long file."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--turns", type=int, default=3, help="for the short collections")
    parser.add_argument("--hours", type=float, default=3, help="of the long file; 0 skips it")
    options, concerts = parser.parse_args(), AUDIO.absolute().with_name("concerts")
    with tempfile.TemporaryDirectory() as folder:
        mixes = Path(folder, "manifest.csv")
        rows = pandas.read_csv(concerts / "manifest.csv", index_col="id").loc[list(_MIXES)]
        rows.assign(audio=[concerts / name for name in rows["audio"]]).to_csv(mixes)
        for workers in (1, 2) if options.turns else ():
            compare("two mixes", mixes, workers, options.turns)
        if options.hours:
            song = load(AUDIO / "sri-raghuvara.mp3")
            repeats = int(np.ceil(options.hours * 3600 * SAMPLE_RATE / len(song)))
            long_file = write(
                Path(folder, "long.mp3"), song, "mp3", 48_000, "stereo", repeats=repeats
            )
            print("one long file:", measure_job(long_file, "network", 1), flush=True)
            measure_joins(song)


if __name__ == "__main__":
    main()
