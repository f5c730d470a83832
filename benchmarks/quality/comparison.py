"""This benchmark checks the measures of `compare` against the varnams' annotated svaras.

python -m benchmarks.quality.comparison [RUN]

Each occurrence that the annotations cover is measured again, with their svaras in place of ours.
The limit on a note's intonation was chosen on Abhogi and Kalyani, so the other two are reported.
"""

from __future__ import annotations

import sys
import tempfile

import numpy as np
import pandas

import melodask
from benchmarks.quality.varnam import FOLDER, with_sung_svaras
from melodask.melody.scale import LETTERS
from melodask.melody.smoothing import RATE_HZ
from melodask.melody.transcription import Notes
from melodask.methods.comparison.measures import measure
from melodask.results.reader import RunReader

RAGAS, LEAST_NOTES = ["sahana", "sri"], 10


def annotated_notes(reader: RunReader, recording: str) -> Notes:
    """This function returns the annotated svaras, each at its pitch in the raga."""
    rows = pandas.read_csv(FOLDER / "svaras.csv").query("recording == @recording")
    pitches = {
        LETTERS[svara.degree]: svara.semitones for svara in reader.raga(recording).scale.svaras
    }
    rows = rows.sort_values("start")
    starts, ends = (
        np.rint(rows[time].to_numpy() * RATE_HZ).astype(int) for time in ("start", "end")
    )
    return Notes(starts, ends, rows["label"].str[0].map(pitches).to_numpy(int))


def report_run(run: melodask.Run) -> None:
    """This function prints how our speed and intonation agree with the annotated ones."""
    reader, speeds, notes = RunReader.open(run.path), [], []
    rows = with_sung_svaras(run.compare("recording", per="occurrence", ragas=RAGAS))
    for recording, own in rows.groupby("recording"):
        cents, annotated = reader.read_contour(recording), annotated_notes(reader, recording)
        for row in own.itertuples():
            theirs = measure(cents, annotated, round(row.start * RATE_HZ), round(row.end * RATE_HZ))
            speeds.append((recording, row.speed, theirs.speed))
            notes += [(recording, n.pitch_class, n.intonation) for n in theirs.notes]
    speeds = pandas.DataFrame(speeds, columns=["recording", "ours", "theirs"])
    ratios = (speeds["ours"] / speeds["theirs"]).quantile([0.25, 0.5, 0.75]).round(2).tolist()
    print(f"speed, {len(speeds)} occurrences: ours over theirs has the quartiles {ratios}")
    by_recording = speeds.groupby("recording").median()
    for name, table in (("occurrences", speeds), ("recordings", by_recording)):
        print(f"  correlation over {len(table)} {name}: {table['ours'].corr(table['theirs']):.2f}")
    keys = ["recording", "semitones"]
    ours = run.compare("recording", per="note", ragas=RAGAS)
    ours = ours.merge(rows[["recording", "start"]].rename(columns={"start": "occurrence_start"}))
    theirs = pandas.DataFrame(notes, columns=[*keys, "intonation"])
    medians = [t.groupby(keys)["intonation"].agg(["median", "count"]) for t in (ours, theirs)]
    first, second = (t["median"][t["count"] >= LEAST_NOTES] for t in medians)
    gaps = (first - second).abs().dropna()
    print(
        f"intonation, {len(gaps)} svaras of a recording: the gap has the median "
        f"{gaps.median():.1f} cents, and 9 in 10 are within {gaps.quantile(0.9):.1f}"
    )
    print(f"  {ours['intonation'].notna().mean():.0%} of the notes have an intonation")
    is_fixed = ours["semitones"].isin([0, 7])
    for name, table in (("Sa and Pa", ours[is_fixed]), ("the other svaras", ours[~is_fixed])):
        print(f"gamaka of {name}: median {table['gamaka'].median():.0f} cents")


def main() -> None:
    """This function reports on the run that is named, or on a new run of the varnams."""
    with tempfile.TemporaryDirectory() as folder:
        if not sys.argv[1:]:
            melodask.run_job(FOLDER / "manifest.csv", folder, progress=False)
        report_run(melodask.open_run(sys.argv[1] if sys.argv[1:] else folder))


if __name__ == "__main__":
    main()
