"""This benchmark scores whole jobs' phrases and passages, each with a model that has not seen them.

    python -m benchmarks.quality.phrases FOLDER

FOLDER has the models of `python -m tools.cutting_model --folds FOLDER`, and gets the runs. The
jobs run in this process, so that those models can stand in for the built-in ones.
"""

from __future__ import annotations

import itertools
import json
import shutil
import sys
from collections import Counter
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas
from distributed import LocalCluster

import melodask
from benchmarks.support.marked_phrases import TRADITIONS, phrases_file, scoring
from melodask.methods.svaras.network import SvaraNetwork

FULLY_MARKED = ("koti-janmani", "vanajaksha-ninne-kori")
TOP_GROUPS = 50


def run_without(fold: str, collection: str, folder: Path, scheduler: str) -> melodask.Run:
    """This function runs a collection, with its ragas hidden, and a fold's models."""
    manifest = phrases_file(collection).with_name("manifest.csv")
    rows = pandas.read_csv(manifest).drop(columns="raga")
    hidden = folder / f"{collection}.csv"
    rows.assign(pitch=[manifest.parent / path for path in rows["pitch"]]).to_csv(
        hidden, index=False
    )
    options: dict[str, Any] = {"scheduler": scheduler, "progress": False}
    options["settings"] = {"tradition": TRADITIONS[collection]}
    searched = melodask.run_job(hidden, folder / collection, until="refine", **options).path
    path = folder / f"{collection}-without-{fold}"
    shutil.rmtree(path, ignore_errors=True)
    weights = json.loads((folder / f"cutting-{fold}.json").read_text())
    network = SvaraNetwork(folder / "network-0.npz")
    with (
        mock.patch("melodask.methods.phrases.within.built_in_weights", weights.get),
        mock.patch("melodask.methods.svaras.transcribe.built_in_network", return_value=network),
    ):
        return melodask.run_job(hidden, shutil.copytree(searched, path), **options)


def found_spans(run: melodask.Run, table: str) -> list[Any]:
    """This function returns a table's rows as the scoring module takes them."""
    rows = run.table(table)[["recording", "start", "end", "group"]]
    return [scoring().Span(*row) for row in rows.itertuples(index=False)]


def completeness(found: list[Any], marks: list[Any]) -> float:
    """This function returns the share of the pairs of like marks, both found, in one group."""
    matched = [
        (mark.recording, mark.label, span.label)
        for mark, span in itertools.product(marks, found)
        if scoring().overlap(mark, span) >= 2 / 3
    ]
    together, alike = (
        sum(count * (count - 1) for count in Counter(row[:width] for row in matched).values())
        for width in (3, 2)
    )
    return together / max(alike, 1)


def report(name: str, found: list[Any], marks: list[Any], *, in_full: bool) -> None:
    """This function prints the scores. Where only some phrases are marked, there is no F1."""
    scores = scoring().discovery_scores(found, marks) | {"completeness": completeness(found, marks)}
    shown = [*(["f1", "precision"] if in_full else []), "recall", "purity", "completeness"]
    print(f"{name}:", ", ".join(f"{key} {scores[key]:.2f}" for key in shown), flush=True)


def report_ragas(run: melodask.Run, collection: str) -> None:
    """This function says how far each of the first groups keeps to one raga."""
    manifest = pandas.read_csv(phrases_file(collection).with_name("manifest.csv"), index_col="id")
    rows = run.table("phrases").query("group <= @TOP_GROUPS").join(manifest["raga"], "recording")
    groups = [group for _, group in rows.groupby("group")]
    commonest = np.array([group["raga"].value_counts().max() for group in groups])
    sizes = np.array(list(map(len, groups)))
    print(
        f"{collection}, first {TOP_GROUPS} groups: {commonest.sum() / sizes.sum():.0%} of "
        f"{sizes.sum()} occurrences are in their group's commonest raga "
        f"({np.mean(commonest / sizes):.0%} by group); {np.sum(commonest < sizes)} join ragas, and "
        f"{sum(group['recording'].nunique() > 1 for group in groups)} join recordings"
    )


def main() -> None:
    """This function runs and scores each fold."""
    folder = Path(sys.argv[1]).absolute()
    files = {"phrases": "phrases.csv", "passages": "full-phrases.csv"}
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address="127.0.0.1:0",
    ) as cluster:
        address = cluster.scheduler_address
        for fold in (*FULLY_MARKED, "ritigaula"):
            run = run_without(fold, "sancaras", folder, address)
            for (table, file), recording in itertools.product(files.items(), FULLY_MARKED):
                # All the marked lines are in Ritigaula, so no passages can be fitted without it.
                if fold == recording or (fold, table) == ("ritigaula", "phrases"):
                    marks = scoring().read_phrases(phrases_file("sancaras").with_name(file))
                    marks = [mark for mark in marks if mark.recording == recording]
                    name = f"{table} of {recording}, without {fold}"
                    report(name, found_spans(run, table), marks, in_full=True)
        for collection in ("saraga-carnatic", "hindustani"):
            run = run_without(collection, collection, folder, address)
            marks = scoring().read_phrases(phrases_file(collection))
            report(f"phrases of {collection}", found_spans(run, "phrases"), marks, in_full=False)
            report_ragas(run, collection)


if __name__ == "__main__":
    main()
