"""Measure the pitch stage on audio: its CPU time, its memory and its joins.

    python -m benchmarks.audio

CPU time is that of the whole command with `--workers 1`, start-up included. The baseline is
Essentia's loader, equal-loudness filter and Melodia alone, on whole files. Needs Linux.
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

import essentia.standard as standard
import numpy as np
import psutil
from melodask.audio.analysis import BLOCK_SECONDS, HOP_SECONDS, analyse

import melodask
from benchmarks.acoustics import AUDIO, load, write
from melodask.audio.decoding import SAMPLE_RATE, Samples

_NEAR_SECONDS = 10


def plain_melodia(samples: Samples) -> np.ndarray:
    melodia = standard.PredominantPitchMelodia(frameSize=2048, hopSize=196)
    return melodia(standard.EqualLoudness()(samples))[0]


def baseline_seconds_a_minute() -> float:
    started, minutes = time.process_time(), 0.0
    for path in AUDIO.glob("*.mp3"):
        minutes += len(plain_melodia(standard.MonoLoader(filename=str(path))())) * HOP_SECONDS / 60
    return (time.process_time() - started) / minutes


def measure_stage(source: Path, out: Path, baseline: float) -> None:
    command = ["run", str(source), "--out", str(out), "--until", "pitch", "--workers", "1"]
    before, peak = _children_seconds(), 0
    with psutil.Popen(
        [sys.executable, "-m", "melodask", *command], stderr=subprocess.DEVNULL
    ) as job:
        while job.poll() is None:
            with contextlib.suppress(psutil.Error):
                processes = [job, *job.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in processes))
            time.sleep(0.1)
    assert job.returncode == 0
    minutes = melodask.open_run(out).table("recordings")["duration"].sum() / 60
    cost = (_children_seconds() - before) / minutes
    print(
        f"{source.name}, {minutes:.1f} minutes: {cost:.2f} s of CPU a minute, "
        f"{cost / baseline:.2f} times the baseline; all processes together {peak / 1e6:.0f} MB",
        flush=True,
    )


def measure_joins(song: Samples) -> None:
    """Melodia's voicing depends on all its input, so blocks differ a little everywhere."""
    samples = np.resize(song, 4 * BLOCK_SECONDS * SAMPLE_RATE)
    ours = analyse([samples]).hertz
    whole = plain_melodia(samples)[: len(ours)]
    differs = np.abs(1200 * np.log2(np.maximum(ours, 1) / np.maximum(whole, 1))) > 20
    joins = np.arange(1, 4)[:, None] * BLOCK_SECONDS
    is_near = (np.abs(np.arange(len(ours)) * HOP_SECONDS - joins) < _NEAR_SECONDS).any(axis=0)
    print(
        f"frames that differ from the whole file's: {differs[is_near].mean():.2%} within "
        f"{_NEAR_SECONDS} s of a join, {differs[~is_near].mean():.2%} elsewhere",
        flush=True,
    )


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=float, default=3, help="the length of the long file")
    hours, song = parser.parse_args().hours, load(AUDIO / "sri-raghuvara.mp3")
    baseline = baseline_seconds_a_minute()
    print(f"baseline: {baseline:.2f} s of CPU a minute", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        measure_stage(AUDIO, Path(folder, "short"), baseline)
        repeats = int(np.ceil(hours * 3600 * SAMPLE_RATE / len(song)))
        long = write(Path(folder, "long.mp3"), song, "mp3", 48_000, "stereo", repeats=repeats)
        measure_stage(long, Path(folder, "long"), baseline)
    measure_joins(song)


if __name__ == "__main__":
    main()
