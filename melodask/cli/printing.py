"""What the commands say to people."""

from __future__ import annotations

import contextlib
import logging
import math
import re
import shlex
import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from melodask.cli.options import SOME_FAILED, WRONG_INPUT
from melodask.errors import IncompleteRunError, MelodaskError, SettingsError

if TYPE_CHECKING:
    import pandas

    from melodask.demo.report import DemoReport
    from melodask.engine.clusters.job_report import JobReport
    from melodask.engine.forecast.costs import Forecast
    from melodask.engine.status import FailureReport, Status
    from melodask.evaluation.calibration import Calibration
    from melodask.evaluation.ratings import RatingScores

_INTERRUPTED = 130
_LEAST_DEMO_SHARE = 0.9
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


@contextlib.contextmanager
def reporting_errors() -> Iterator[None]:
    """Warnings and expected errors get one line each, and an error its exit status."""
    logger, handler = logging.getLogger("melodask"), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("warning: %(message)s"))
    logger.addHandler(handler)
    try:
        yield
    except (MelodaskError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(SOME_FAILED if isinstance(error, IncompleteRunError) else WRONG_INPUT)
    finally:
        logger.removeHandler(handler)


@contextlib.contextmanager
def stopping_cleanly(command: str = "the same command") -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        print(f"\nStopped. Finished work is kept: {command} carries on.", file=sys.stderr)
        sys.exit(_INTERRUPTED)


def show_status(status: Status, *, tracebacks: bool) -> None:
    rows = [[stage, *map(str, counts.values())] for stage, counts in status["stages"].items()]
    _show_table(["stage", "done", "failed", "pending"], rows)
    _show_failures(status["failures"], sys.stdout, tracebacks=tracebacks)
    if job := status.get("job"):
        print(f"SLURM job {job['id']}: {job['state']}", *filter(None, [job["detail"]]), sep=", ")
        _show_job(job)
    print("Complete." if status["complete"] else "Not complete.")


def show_submitted(job: JobReport) -> None:
    print(f"Submitted job {job['id']}. You can log out; `melodask status RUN` follows it.")
    _show_job(job)


def _show_job(job: JobReport) -> None:
    fields = {"log": job["log"]}
    if job["state"] != "ENDED":
        fields["dashboard"] = f"{job['dashboard']}, once you run this on your own machine:"
        fields["tunnel"] = job["ssh"]
        if not job["node"]:
            fields["node"] = "`melodask status` fills in NODE when the job has started"
        fields["to stop it"] = f"scancel {job['id']}"
    show_fields(fields)


def show_outcome(status: Status, folder: Path) -> None:
    _show_failures(status["failures"], sys.stderr)
    run = shlex.quote(str(folder))
    if status["failures"]:
        count = len(status["failures"])
        said = f"Finished, but {count} failed. Mend the cause, then: melodask retry {run}"
    elif status["complete"]:
        said = f"Done. To see and hear it: melodask explore {run}"
    else:
        stages = status["stages"].items()
        done = [stage for stage, counts in stages if counts["done"] and not counts["pending"]]
        said = f"Done up to the {done[-1]} stage."
    print(said, file=sys.stderr)


def show_forecast(forecast: Forecast) -> None:
    _show_failures(forecast["failures"], sys.stderr)
    rows = [
        [
            stage,
            f"{own['pairs']:,}" if own["pairs"] else "",
            str(own["units"]),
            _hours(own["core_hours"]),
        ]
        for stage, own in forecast["stages"].items()
    ]
    print(
        f"{forecast['recordings']:,} recordings, {forecast['hours']:.1f} hours: "
        f"{forecast['candidates']:,} candidates and about {forecast['seeds']:,} seeds.\n"
    )
    _show_table(["stage", "pairs", "units", "core-hours"], rows)
    print()
    show_fields(
        {
            "core-hours": f"{_hours(forecast['core_hours'])}, on cores like this machine's",
            "search shards": forecast["shards"],
            "memory": f"{forecast['memory_gb']:.1f} GB a core",
            "disk": f"{forecast['disk_gb']:.2f} GB in {forecast['files']:,} files",
        }
    )
    print("\nA SLURM request for the job file:\n\ncluster:")
    for key, value in forecast["cluster"].items():
        print(f"  {key}: {value}")


def _hours(hours: float) -> str:
    return f"{hours:.0f}" if hours >= 100 else f"{hours:.{1 if hours >= 10 else 3}f}"


def show_demo(report: DemoReport, folder: Path) -> bool:
    """The result is false if the demo went wrong, and then the cause has been printed."""
    phrases = report.phrases
    rows = [[str(cell) for cell in row] for row in phrases.itertuples(index=False)]
    _show_table(list(phrases.columns), rows)
    print(f"Found {report.found} of {report.planted} planted occurrences again.")
    if failures := report.run.status()["failures"]:
        _show_failures(failures, sys.stderr)
        print(
            f"error: the demo failed: {len(failures)} of its parts could not run", file=sys.stderr
        )
        return False
    if report.found < _LEAST_DEMO_SHARE * report.planted:
        print(
            f"error: the demo found under {_LEAST_DEMO_SHARE:.0%} of what it planted. If files in "
            f"{folder / 'collection'} were changed, give a new folder with --out; if not, this "
            "installation gives wrong results",
            file=sys.stderr,
        )
        return False
    removed = report.run.table("tani")
    for solo in removed.itertuples():
        print(f"Left out a percussion solo: {solo.recording}, {solo.start:g} to {solo.end:g} s.")
    run, job = shlex.quote(str(folder)), shlex.quote(str(folder / "collection" / "job.yaml"))
    print(
        "\nNext:\n"
        f"  melodask explore {run}\n"
        f"  melodask export {run} groups --top 10\n"
        f"  melodask export {run} matches --to matches.csv\n"
        f"  melodask run {job} --set search.other_recordings_only=true\n"
        "For your own music: melodask run FOLDER --out RUN"
    )
    return True


def show_fields(fields: Mapping[str, Any]) -> None:
    for name, value in fields.items():
        if isinstance(value, dict):
            value = [f"{key} {inner}" for key, inner in value.items()]
        if value not in (None, []):
            print(f"{name + ':':<16}{', '.join(value) if isinstance(value, list) else value}")


def show_lists(lists: Mapping[str, str]) -> None:
    """Under each heading, the items of a text that has them between semicolons."""
    for heading, items in lists.items():
        if items:
            lines = [f"{heading}:", *(f"  {item}" for item in re.split(r"(?<=\d s); ", items))]
            print("", *(_CONTROL.sub(" ", line) for line in lines), sep="\n")


def show_calibration(calibration: Calibration, written: Path) -> None:
    rows = [
        [f"{round(cell, 3):g}" if isinstance(cell, float) else str(cell) for cell in row]
        for row in calibration.table.itertuples(index=False)
    ]
    _show_table(list(calibration.table.columns), rows)
    options = (shlex.quote(f"{key}={value}") for key, value in calibration.settings.items())
    print(f"\nWrote {written}.\nTo use the result: --set {' --set '.join(options)}")


def show_rating_notes(scores: RatingScores) -> None:
    tests = scores.tests
    within = tests["category"] == tests["other_category"]
    counts = (f"{own['differs'].sum()} of {len(own)}" for own in (tests[within], tests[~within]))
    print(
        "\nUnder each cost is its mean average precision.\n"
        "Differences (Mann-Whitney with Holm's correction, p < 0.05; --tests lists them): "
        "{} within a category, {} between categories.".format(*counts)
    )
    if scores.areas:
        areas = (f"{name} {area:.3f}" for name, area in scores.areas.items())
        print(f"Areas under the ROC curves (--plot draws them): {', '.join(areas)}.")


def table_printer(table_format: str) -> Callable[[pandas.DataFrame], None]:
    """Chosen before the work, so that a wrong format costs no time."""
    printers = {"table": _show_frame, "csv": _write_csv}
    if table_format.lower() not in printers:
        raise SettingsError(f"unknown format '{table_format}': choose from {', '.join(printers)}")
    return printers[table_format.lower()]


def _show_frame(frame: pandas.DataFrame) -> None:
    def shown(cell: object) -> str:
        if not isinstance(cell, float):
            return "" if cell is None else str(cell)
        return "" if math.isnan(cell) else f"{cell:.1e}" if 0 < cell < 0.001 else f"{cell:.3f}"

    _show_table(list(frame.columns), [list(map(shown, row)) for row in frame.itertuples(False)])


def _write_csv(frame: pandas.DataFrame) -> None:
    from melodask.io.formats.export import write_table
    from melodask.results.tables.parts import parts_of

    write_table(*parts_of(frame), sys.stdout.buffer, "csv")
    sys.stdout.flush()


def _show_failures(
    failures: Sequence[FailureReport], file: TextIO, *, tracebacks: bool = False
) -> None:
    for failure in failures:
        host = f" [on {failure['host']}]" if "host" in failure else ""
        print(
            f"failed: {failure['unit']} ({failure['stage']}): {failure['error']}{host}", file=file
        )
        if tracebacks and (traceback := failure.get("traceback")):
            print(textwrap.indent(traceback.rstrip(), "    "), file=file)


def _show_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Rich's own tables take seconds for a few thousand rows."""
    from rich.cells import cell_len

    columns = []
    for name, *cells in zip(header, *rows, strict=True):
        is_number = all(set(cell) <= set("0123456789.,-") for cell in cells)
        cells = [_CONTROL.sub(" ", cell) for cell in (name, *cells)]
        width = max(map(cell_len, cells))
        margins = ((" " * (width - cell_len(cell)), cell) for cell in cells)
        columns.append([gap + cell if is_number else cell + gap for gap, cell in margins])
    print("\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True)))
