"""This benchmark scores the column `unknown` of `melodask raga`, and its ranking of the table.

    python -m benchmarks.quality.ragas [FOLDER]

FOLDER keeps the runs for another time. They are made with no raga, so that no label helps to
estimate a tonic. Each recording's svaras are judged by a model that was fitted without its raga.
"""

from __future__ import annotations

import contextlib
import itertools
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np
import pandas

import melodask
from benchmarks.support.oracle import SHARED
from benchmarks.support.real import write_manifest
from melodask.melody.ragas import built_in_ragas
from melodask.melody.tonic_model import TonicModel, built_in_model
from melodask.methods.ragas import strangers, table_ranking
from melodask.methods.ragas.recognition import UNKNOWN
from melodask.results.reader import RunReader
from melodask.results.transcriptions import read_transcription
from melodask.stages.raga.plan import folds_by_title
from melodask.stages.raga.similarity import similarity_matrices
from melodask.stages.raga.tasks import feature_columns, stored_profile
from tools.make_tonic_model import left_out_models, read_performances

LABELLINGS = ("titles", "recordings", 3, 2, 1)  # two thirds of those, or so many recordings a raga
NAMED = ("ragas", "varnam", "sancaras", "saraga-carnatic", "hindustani")


class Study:
    """A study is a collection's run with no labels, and the labels that were kept from it."""

    def __init__(self, name: str, folder: Path, models: dict[str, TonicModel]) -> None:
        source, self._models = SHARED.absolute() / "data" / name, models
        rows = pandas.read_csv(source / "manifest.csv")
        self.tradition = "hindustani" if name == "hindustani" else "carnatic"
        blind = rows.drop(columns="raga").assign(pitch=[source / path for path in rows["pitch"]])
        options = {"until": "candidates", "workers": 1, "progress": False}
        music, settings = write_manifest(blind, folder / name), {"tradition": self.tradition}
        run = melodask.run_job(music, folder / f"{name}-run", settings=settings, **options)
        self.reader = reader = RunReader.open(run.path)
        self.labels = rows.set_index("id")["raga"][list(reader.entries)].tolist()
        self.ragas = [built_in_ragas().find(label, self.tradition) for label in self.labels]
        units = (entry.units["candidates"] for entry in reader.entries.values())
        self.profiles = [stored_profile(reader.store, unit) for unit in units]

    def each_recording(self) -> Iterator[tuple[int, str]]:
        """This method yields each row and id, while the model that never met its raga is in use."""
        for row, (name, raga) in enumerate(zip(self.reader.entries, self.ragas, strict=True)):
            model = self._models.get(raga.name if raga else "", built_in_model())
            with contextlib.ExitStack() as patches:
                for module in ("melody.scale_inference", "methods.ragas.table_ranking"):
                    target = f"melodask.{module}.built_in_model"
                    patches.enter_context(mock.patch(target, return_value=model))
                yield row, name


def choose_labelled(
    ragas: np.ndarray, folds: np.ndarray, how: str | int, random: np.random.Generator
) -> np.ndarray:
    """This function says which recordings keep their labels. One title alone is split."""
    is_labelled = np.zeros(len(ragas), bool)
    for raga in np.unique(ragas):
        rows = random.permutation(np.flatnonzero(ragas == raga))
        titles = random.permutation(np.unique(folds[rows]))
        if how == "titles" and len(titles) > 1:
            is_labelled[rows] = np.isin(folds[rows], titles[: round(len(titles) * 2 / 3)])
        else:
            is_labelled[rows[: how if isinstance(how, int) else round(len(rows) * 2 / 3)]] = True
    return is_labelled


def score_unknown(study: Study, repeats: int, pairs_step: int) -> pandas.DataFrame:
    """This function leaves out pairs of ragas, and gives the shares of recordings that are flagged.

    The settings were chosen on the pairs of every other raga, in the order of their names. A row
    "alone" has one unlabelled recording at a time, as `--query` may.
    """
    reader, random, rows = study.reader, np.random.default_rng(1), []
    features = (feature_columns(reader.read_contour(name)) for name in reader.entries)
    ((_, similarity),) = similarity_matrices(features, len(reader.entries), most_parts=0)
    svaras = np.array(
        [strangers.svaras_of(study.profiles[row], "carnatic") for row, _ in study.each_recording()]
    )
    ragas = np.unique(study.labels, return_inverse=True)[1]
    folds = np.array(folds_by_title(reader, list(reader.entries))[0])
    whole = strangers.Collection(similarity, svaras, strangers.IN_COMPANY)
    pairs = list(itertools.combinations(range(ragas.max() + 1), 2))[::pairs_step]
    for pair, how, repeat in itertools.product(pairs, LABELLINGS, range(repeats)):
        is_new = np.isin(ragas, pair)
        given = np.where(choose_labelled(ragas, folds, how, random) & ~is_new, ragas, UNKNOWN)
        asked = np.flatnonzero(given == UNKNOWN)
        trials = [(str(how), whole, np.arange(len(ragas)))]
        for row in random.permutation(asked)[: 12 * (how == "titles" and not repeat)]:
            kept = np.append(np.flatnonzero(given != UNKNOWN), row)
            alone = strangers.Collection(
                similarity[np.ix_(kept, kept)], svaras[kept], strangers.ALONE
            )
            trials.append(("titles, alone", alone, kept))
        chosen_on = ("both", "one", "neither")[sum(raga % 2 for raga in pair)]
        for name, collection, kept in trials:
            flags = collection.fits(given[kept]) < collection.threshold(given[kept], folds[kept])
            rows += [
                (name, chosen_on, pair, is_new[row], flag)
                for row, flag in zip(kept, flags, strict=True)
                if given[row] == UNKNOWN
            ]
    return pandas.DataFrame(rows, columns=["labelled", "chosen_on", "pair", "is_new", "flagged"])


def summarise(flags: pandas.DataFrame) -> pandas.DataFrame:
    """This function gives the shares that are flagged, and the pairs that reach 70% within 15%."""
    rows = []
    for labelled, trials in flags.groupby("labelled", sort=False):
        parts = {"all": trials, "held out": trials[trials["chosen_on"] != "both"]}
        for name, part in (parts | {"neither": trials.query("chosen_on == 'neither'")}).items():
            shares = part.groupby("is_new")["flagged"].mean()
            by_pair = part.groupby(["pair", "is_new"])["flagged"].mean().unstack()
            passing = f"{((by_pair[True] >= 0.7) & (by_pair[False] <= 0.15)).sum()}/{len(by_pair)}"
            rows.append((labelled, name, shares[True], shares[False], passing))
    return pandas.DataFrame(rows, columns=["labelled", "pairs", "left_out", "others", "passing"])


def table_ranks(study: Study) -> Iterator[tuple[str, int]]:
    """This function yields each recording's raga, and its rank in the table. Ties count against."""
    ranker = table_ranking.TableRanker(
        raga for raga in built_in_ragas() if raga.tradition == study.tradition
    )
    names = [raga.name for raga in ranker.ragas]
    for row, recording in study.each_recording():
        notes, name = read_transcription(study.reader, recording).notes, study.ragas[row].name
        chances = ranker.chances(study.profiles[row], notes, study.tradition)
        yield name, int((chances >= chances[names.index(name)]).sum())


def score_table(studies: dict[str, Study]) -> pandas.DataFrame:
    """This function gives the shares of right names. Every other raga set the weights."""
    rows = [(name, *row) for name, study in studies.items() for row in table_ranks(study)]
    ranks = pandas.DataFrame(rows, columns=["collection", "raga", "rank"])
    ranks["held_out"] = ranks["raga"].isin(sorted(set(ranks["raga"]))[1::2])
    ranks = ranks.assign(top_1=ranks["rank"] == 1, top_5=ranks["rank"] <= 5)
    groups = pandas.concat([ranks, ranks.assign(collection="all")]).groupby(
        ["held_out", "collection"]
    )
    counts = {"recordings": groups.size(), "ragas": groups["raga"].nunique()}
    return groups[["top_1", "top_5"]].mean().assign(**counts)


def main() -> None:
    """This function prints the scores of `unknown` on two collections, and then the table's."""
    folds = left_out_models(list(read_performances()))
    models = {each.raga.name: model for fold, model in folds for each in fold if each.raga}
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(sys.argv[1] if sys.argv[1:] else temporary)
        folder.mkdir(exist_ok=True)
        studies = {name: Study(name, folder, models) for name in NAMED}
        for name, study, repeats, step in (
            ("ragas", studies["ragas"], 5, 1),
            ("makam", Study("makam", folder, {}), 1, 7),
        ):
            summary = summarise(score_unknown(study, repeats, step))
            print(name, summary.round(2).to_string(index=False), sep="\n", flush=True)
        print(score_table(studies).round(2).to_string())


if __name__ == "__main__":
    main()
