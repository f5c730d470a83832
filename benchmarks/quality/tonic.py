"""This benchmark runs jobs with no tonics, with the listed ones, and with wrong ones.

python -m benchmarks.quality.tonic

For pitch files, each job's model was fitted without its recordings and without their ragas.
"""

from __future__ import annotations

import logging
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np
import pandas
from distributed import LocalCluster

import melodask
from benchmarks.support.oracle import SHARED
from tools.make_tonic_model import Performance, left_out_models, read_performances

ERRORS_CENTS = (100, -100, 500, -500, 700, -700)
_AUDIO_COLLECTIONS = ("audio", "concerts", "concerts/stems")
_CLOSE_CENTS = 30


def run_trials(rows: pandas.DataFrame, scheduler: str) -> Iterator[pandas.DataFrame]:
    """This function yields each job's outcomes. `rows` is a manifest with the right tonics."""
    rows = rows.set_index("id")
    with tempfile.TemporaryDirectory() as scratch:
        manifest, out = Path(scratch, "manifest.csv"), Path(scratch, "run")
        for error in (np.nan, 0, *ERRORS_CENTS):  # NaN leaves the tonics out.
            given = rows.assign(tonic_hz=rows["tonic_hz"] * 2 ** (error / 1200))
            for with_raga in (False, True):
                given.assign(raga=given["raga"] if with_raga else None).to_csv(manifest)
                run = melodask.run_job(
                    manifest, out, until="candidates", progress=False, scheduler=scheduler
                )
                outcomes = _outcomes(run.table("recordings").set_index("recording"), rows)
                outcomes = outcomes.assign(error=error, with_raga=with_raga)
                yield outcomes[rows["raga"].notna()[outcomes.index]] if with_raga else outcomes


def _outcomes(found: pandas.DataFrame, rows: pandas.DataFrame) -> pandas.DataFrame:
    """This function compares the tonic in use, and any suggested one, with the right one."""
    warnings = found["warnings"].fillna("")
    suggested_hz = warnings.str.extract(r"likely tonic is ([\d.]+) Hz")[0].astype(float)
    used, suggested = (
        1200 * np.log2(hz / rows["tonic_hz"]) for hz in (found["tonic_hz"], suggested_hz)
    )
    columns = {
        "collection": rows["collection"],
        "right": used.abs() <= _CLOSE_CENTS,
        "right_in_any_octave": _in_any_octave(used),
        "warned": warnings.str.contains("tonic"),
        "of_octave": warnings.str.contains("looks an octave"),
        "well_advised": _in_any_octave(suggested),
    }
    return pandas.DataFrame(columns)


def _in_any_octave(cents: pandas.Series) -> pandas.Series:
    return ((cents + 600) % 1200 - 600).abs() <= _CLOSE_CENTS


def report(title: str, outcomes: pandas.DataFrame) -> None:
    """This function prints counts for the right and the absent tonics, and shares for the wrong."""
    outcomes = pandas.concat([outcomes, outcomes.assign(collection="all")]).assign(recordings=1)
    keys, error = ["with_raga", "collection"], outcomes["error"]
    absent, listed, wrong = outcomes[error.isna()], outcomes[error == 0], outcomes[error.abs() > 0]
    shares = ["warned", "well_advised", "of_octave"]
    tables = {
        "no tonic": absent.groupby(keys)[["recordings", "right", "right_in_any_octave"]].sum(),
        "the listed tonic": listed.groupby(keys)[["recordings", "warned", "of_octave"]].sum(),
        "a wrong tonic": wrong.groupby(keys)[shares].mean(),
        "each error": wrong.query("collection == 'all'").groupby([keys[0], "error"])[shares].mean(),
    }
    for name, table in tables.items():
        print(f"{title}, with {name}:\n{table.round(2).to_string()}\n", flush=True)


def _audio_rows(collection: str) -> pandas.DataFrame:
    folder = SHARED / "data" / collection
    rows = pandas.read_csv(folder / "manifest.csv", dtype={"id": str}).dropna(subset="tonic_hz")
    rows = rows.assign(audio=[folder / name for name in rows["audio"]], collection=collection)
    return rows.reindex(columns=["id", "audio", "tonic_hz", "raga", "collection"])


def _pitch_rows(performances: list[Performance]) -> pandas.DataFrame:
    rows = pandas.DataFrame(performances).rename(columns={"pitch_file": "pitch"})
    return rows.assign(raga=[raga and raga.name for raga in rows["raga"]]).drop(columns="cents")


def main() -> None:
    """This function prints the outcomes from pitch files, and then from audio."""
    logging.getLogger("melodask").setLevel(logging.ERROR)
    with LocalCluster(host="127.0.0.1", threads_per_worker=1, dashboard_address=None) as cluster:
        address, trials = cluster.scheduler_address, []
        for fold, model in left_out_models(list(read_performances())):
            # The driver judges the tonics, and it is this process.
            with mock.patch("melodask.melody.tonic_check.built_in_model", return_value=model):
                trials += run_trials(_pitch_rows(fold), address)
        report("Pitch", pandas.concat(trials))
        trials = [t for name in _AUDIO_COLLECTIONS for t in run_trials(_audio_rows(name), address)]
        report("Audio", pandas.concat(trials))


if __name__ == "__main__":
    main()
