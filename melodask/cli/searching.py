"""This module has the commands that ask a run about its melodies: `find`, `svaras` and `nyas`."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import melodask
from melodask.cli import curating, exits, tables
from melodask.cli.options import (
    Assignments,
    RunFolder,
    Scheduler,
    TableFormat,
    Workers,
    parse_settings,
)
from melodask.errors import SettingsError
from melodask.methods.find import DEFAULT_METHOD, method_names
from melodask.wording import join_alternatives

app = typer.Typer()


def _option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, show_default=False)


@app.command()
def find(
    folder: RunFolder,
    recording: Annotated[
        list[str] | None, _option("ID", "The query's recording. Repeat for more examples.")
    ] = None,
    start: Annotated[list[float] | None, _option("S", "Its start, in seconds.")] = None,
    end: Annotated[list[float] | None, _option("S", "Its end.")] = None,
    svaras: Annotated[
        list[str] | None,
        _option("TEXT", 'Notation, such as "G M D N S\'" or gmdns. Repeat for more spellings.'),
    ] = None,
    query: Annotated[
        list[Path] | None, _option("FILE", "An audio clip or a pitch file. May be repeated.")
    ] = None,
    tonic: Annotated[
        list[float] | None, _option("HZ", "That file's tonic. Default: match at any pitch.")
    ] = None,
    queries: Annotated[
        Path | None, _option("CSV", "Rows of recording, start, end, or of svaras. Runs on Dask.")
    ] = None,
    together: Annotated[
        bool, typer.Option("--together", help="Rows with the same label are one query.")
    ] = False,
    top: Annotated[int, typer.Option(metavar="K", help="Results for each query.")] = 20,
    method: Annotated[
        str | None,
        _option("NAME", f"{join_alternatives(method_names())}. Default: {DEFAULT_METHOD}."),
    ] = None,
    octaves: Annotated[
        bool | None,
        typer.Option(help="Match other octaves. Default: only with phrase, in Hindustani music."),
    ] = None,
    transpose: Annotated[
        list[float] | None, _option("CENTS", "Also look this far above the query. May be repeated.")
    ] = None,
    any_pitch: Annotated[
        bool, typer.Option("--any-pitch", help="Match at every transposition.")
    ] = False,
    same_recording: Annotated[
        bool, typer.Option("--same-recording", help="Search only the query's recording.")
    ] = False,
    within: Annotated[
        list[str] | None, _option("ID", "Search only this recording. May be repeated.", "--in")
    ] = None,
    raga: Annotated[list[str] | None, _option("NAME", "Only this raga. May be repeated.")] = None,
    artist: Annotated[
        list[str] | None, _option("NAME", "Only this artist. May be repeated.")
    ] = None,
    normalisation: Annotated[
        str | None, _option("NAME", "For similarity: tonic, mean or tetrachord.")
    ] = None,
    hold: Annotated[
        float | None, _option("S", "For similarity: cut held svaras to this; 0 keeps them whole.")
    ] = None,
    complexity: Annotated[
        str | None, _option("NAME", "For similarity: none, movement or saddles.")
    ] = None,
    steps: Annotated[str | None, _option("NAME", "For similarity: carnatic or hindustani.")] = None,
    save: Annotated[
        str | None, _option("NAME", "Keep the query's stretches and the results, as a group.")
    ] = None,
    table_format: TableFormat = "table",
    assignments: Assignments = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Find the occurrences of a phrase, from an example or from notation."""
    show, settings = tables.table_printer(table_format), parse_settings(assignments)
    similarity = {"normalisation": normalisation, "complexity": complexity, "steps": steps}
    settings |= {
        f"similarity.{key}": value for key, value in similarity.items() if value is not None
    }
    settings |= {} if hold is None else {"similarity.hold_seconds": hold or None}
    options: dict[str, Any] = {
        "top": top,
        "method": method,
        "octaves": octaves,
        "transpositions": transpose or (),
        "any_pitch": any_pitch,
        "same_recording": same_recording,
        "recordings": within or (),
        "ragas": raga or (),
        "artists": artist or (),
        "settings": settings,
        "workers": workers,
        "scheduler": scheduler,
    }
    if svaras:
        others = {"start": start, "end": end, "query": query, "tonic": tonic, "queries": queries}
        examples = _spellings(svaras, recording or [], others | {"together": together})
    else:
        examples = _examples(recording or [], start or [], end or [], query or [], tonic or [])
    if bool(examples) == (queries is not None):
        raise SettingsError(
            "give --recording with --start and --end, or --svaras, or --query, or --queries"
        )
    if save is not None and queries is not None:
        raise SettingsError("--save keeps the results of one query, and cannot go with --queries")
    run = melodask.open_run(folder)
    if queries is None:
        with exits.stopping_cleanly() if svaras else contextlib.nullcontext():
            show(results := run.find(examples, **options))
        if save is not None:
            stretches = [e for e in examples if e.recording and e.start is not None]
            change = run.curation.save([*stretches, *results.itertuples()], name=save)
            print(curating.sentence_of(change), file=sys.stderr)
        return
    findings = run.find_all(queries, together=together, **options)
    show(findings.table)
    raise typer.Exit(exits.SOME_FAILED if findings.failures else 0)


def _spellings(
    texts: list[str], recordings: Sequence[str | None], others: Mapping[str, object]
) -> list[melodask.Query]:
    """This function returns a query for each text in each recording. `others` must be absent."""
    for option, value in others.items():
        if value:
            raise SettingsError(f"--{option} cannot go with --svaras, which is the whole query")
    return [melodask.Query(name, svaras=text) for text in texts for name in recordings or [None]]


def _examples(
    recordings: list[str],
    starts: list[float],
    ends: list[float],
    files: list[Path],
    tonics_hz: list[float],
) -> list[melodask.Query]:
    """This function pairs up the repeated options of `find`, into the examples of one query."""
    clips = file_queries(files, tonics_hz)
    if len(files) == 1 and not recordings and max(len(starts), len(ends)) == 1:
        start, end = (times[0] if times else None for times in (starts, ends))
        return [dataclasses.replace(clips[0], start=start, end=end)]
    names = recordings * len(starts) if len(recordings) == 1 and starts else recordings
    if not len(names) == len(starts) == len(ends):
        raise SettingsError("each stretch needs a --recording, a --start and an --end")
    stretches = [melodask.Query(*stretch) for stretch in zip(names, starts, ends, strict=True)]
    return stretches + clips


def file_queries(files: list[Path], tonics_hz: list[float]) -> list[melodask.Query]:
    """This function gives each `--query` its `--tonic`."""
    if len(tonics_hz) not in ((0, 1, len(files)) if files else (0,)):
        raise SettingsError("--tonic goes with --query: give one for all the files, or one each")
    pairs = zip(files, itertools.cycle(tonics_hz or [None]))
    return [melodask.Query(file=file, tonic_hz=tonic_hz) for file, tonic_hz in pairs]


@app.command()
def svaras(
    folder: RunFolder,
    recording: Annotated[
        list[str] | None, _option("ID", "Only this recording. May be repeated.")
    ] = None,
    table_format: TableFormat = "table",
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """List the svaras that are sung, as a musician would write them."""
    show, run = tables.table_printer(table_format), melodask.open_run(folder)
    with exits.stopping_cleanly():
        table = run.svaras(recordings=recording or (), workers=workers, scheduler=scheduler)
    show(table)


@app.command()
def nyas(
    folder: RunFolder,
    recording: Annotated[
        list[str] | None, _option("ID", "Only this recording. May be repeated.")
    ] = None,
    model: Annotated[
        Path | None, _option("FILE", "Use this model. Default: a rule that needs no training.")
    ] = None,
    train: Annotated[
        bool, typer.Option("--train", help="Train on the nyas in the recordings' annotations.")
    ] = False,
    labels: Annotated[
        Path | None, _option("CSV", "Train on these nyas: recording, start, end.")
    ] = None,
    classifier: Annotated[
        str | None, _option("NAME", "To train: svm (the default), logistic, knn, tree or bayes.")
    ] = None,
    features: Annotated[
        str | None, _option("NAME", "To train on: local (the default), contextual or both.")
    ] = None,
    segmentation: Annotated[
        str | None, _option("NAME", "To train with: svaras (the default) or linear.")
    ] = None,
    save_model: Annotated[str | None, _option("FILE", "Keep the trained model.")] = None,
    plot: Annotated[
        Path | None, _option("PATH", "Draw one recording's nyas: .png, .pdf or .svg.")
    ] = None,
    table_format: TableFormat = "table",
) -> None:
    """List the svaras on which the melody rests."""
    show, run = tables.table_printer(table_format), melodask.open_run(folder)
    given = {"classifier": classifier, "features": features, "segmentation": segmentation}
    training_options: dict[str, Any] = {
        option: value.lower() for option, value in given.items() if value
    }
    should_train = train or labels is not None
    if should_train and model:
        raise SettingsError("--model is trained already, and cannot go with --train or --labels")
    if not should_train and (training_options or save_model):
        raise SettingsError(
            f"--{next(iter(training_options), 'save-model')} needs --train or --labels"
        )
    with tempfile.TemporaryDirectory(prefix="melodask-") as scratch:
        trained = save_model or Path(scratch, "model.json")
        if should_train:
            melodask.train_nyas(folder, trained, labels, **training_options)
        chosen = trained if should_train else model
        show(run.nyas(model=chosen, recordings=recording or (), plot=plot))
