"""This benchmark times the transcription, and searches by notation, on all Indian recordings.

    python -m benchmarks.speed.svaras

The baselines are reading the smooth contours, and a search by example.
"""

from __future__ import annotations

import statistics
import tempfile
import time
from pathlib import Path

import melodask
from benchmarks.speed.find import timed
from benchmarks.support.real import indian_rows, write_manifest
from melodask.analyses.svaras import svaras_units
from melodask.engine.execution.worker import run_unit
from melodask.results.reader import RunReader
from melodask.stages.svaras.tasks import warm_up
from melodask.store.schema import SVARAS

NOTATIONS = ("ndp", "G M D N S'", "mgrs", "p d n s' r' s' n d p", "gmpmgrsndnsrgmp", "S , , R G ,")


def main(folder: Path) -> None:
    """This function transcribes in this process, so that it can read the CPU time."""
    music = write_manifest(indian_rows("raga"), folder / "music")
    run = melodask.run_job(music, folder / "run", until="candidates", progress=False)
    reader, _ = RunReader.open(run.path), warm_up()
    hours, start = sum(map(reader.duration, reader.entries)) / 3600, time.process_time()
    for recording in reader.entries:
        reader.read_contour(recording)
    middle = time.process_time()
    for unit in svaras_units(reader, reader.entries):
        run_unit(run.path, unit)
    reading, transcribing = (middle - start) / hours, (time.process_time() - middle) / hours
    megabytes = sum(path.stat().st_size for path in run.path.glob(f"{SVARAS}/*/*")) / 1e6
    print(
        f"{hours:.1f} hours; for each, {transcribing:.2f} s of CPU and {megabytes / hours:.1f} MB"
    )
    print(f"that is {transcribing / reading:.0f} times the reading of the contours")
    run.find(melodask.Query(svaras="srg", recording=recording))  # It loads the kernels.
    print(f"first search: {timed(run.find, melodask.Query(svaras=NOTATIONS[0])):.2f} s")
    example = melodask.Query(*run.find(melodask.Query(svaras=NOTATIONS[1])).iloc[0, 2:5])
    baseline = statistics.median(timed(run.find, example) for _ in range(3))
    for text in NOTATIONS:
        seconds = statistics.median(timed(run.find, melodask.Query(svaras=text)) for _ in range(3))
        print(f"{text}: {seconds:.2f} s, {seconds / baseline:.2f} times a search by example")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
