"""This module words what each command reports: a status, a forecast, a score or an outcome."""

from __future__ import annotations

import shlex
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from melodask.cli.tables import show_fields, show_table
from melodask.wording import counted, first_by_cause, join_first, printable

if TYPE_CHECKING:
    from melodask.demo.report import DemoReport
    from melodask.engine.cleaning import Cleaning
    from melodask.engine.clusters.job_report import JobReport
    from melodask.engine.forecast.costs import Forecast
    from melodask.engine.status import FailureReport, Status
    from melodask.evaluation.calibration import Calibration
    from melodask.evaluation.ratings import RatingScores

_MIN_DEMO_SHARE = 0.9  # of the planted occurrences, for the demo to pass
_MOST_NAMED = 5


def show_status(status: Status, *, tracebacks: bool) -> None:
    """This function prints a run's stages, its failures, and any SLURM job that it has."""
    rows = [[stage, *map(str, counts.values())] for stage, counts in status["stages"].items()]
    show_table(["stage", "done", "failed", "pending"], rows)
    _show_failures(status["failures"], sys.stdout, tracebacks=tracebacks)
    if job := status.get("job"):
        print(f"SLURM job {job['id']}: {job['state']}", *filter(None, [job["detail"]]), sep=", ")
        _show_job(job)
    if advice := status.get("advice"):
        cause = "" if advice["state"] == "failed" else f"{advice['cause']} "  # Those are listed.
        print(f"{cause}{advice['remedy']}: {advice['command']}")
        if rerun := advice.get("rerun"):
            print(f"If a setting must change, add it to: {rerun}")
    _show_corrections(status, sys.stdout)
    print("Complete." if status["complete"] else "Not complete.")


def _show_corrections(status: Status, file: TextIO) -> None:
    if waiting := status.get("corrections"):
        names = printable(join_first(waiting["recordings"], _MOST_NAMED))
        print(f"Corrections of {names} are waiting. To apply them: {waiting['command']}", file=file)


def show_submitted(job: JobReport) -> None:
    """This function prints the id of a submitted job, and how to follow or stop it."""
    print(f"Submitted job {job['id']}. You can log out; `melodask status RUN` follows it.")
    if job["state"] == "PENDING" and job["detail"]:
        print(f"It waits in the queue: {job['detail']}.")
    _show_job(job)


def _show_job(job: JobReport) -> None:
    fields = {"log": job["log"]}
    if job["state"] != "ENDED":
        fields["dashboard"] = f"{job['dashboard']}, once you run this on your own machine:"
        fields["tunnel"] = job["ssh"]
        if job["proxied_dashboard"]:
            fields["on your site's portal"] = job["proxied_dashboard"]
        if not job["node"]:
            fields["node"] = "`melodask status` fills in NODE when the job has started"
        fields["to stop it"] = job["cancel"]
    show_fields(fields)


def show_outcome(status: Status, folder: Path) -> None:
    """This function prints how a job ended, and what to do next, on standard error."""
    _show_failures(status["failures"], sys.stderr)
    _show_corrections(status, sys.stderr)
    run = shlex.quote(str(folder))
    if status["failures"]:
        count = len(status["failures"])
        message = f"Finished, but {count} failed. Mend the cause, then: melodask retry {run}"
    elif status["complete"]:
        message = f"Done. To see and hear it: melodask explore {run}"
    else:
        stages = status["stages"].items()
        done = [stage for stage, counts in stages if counts["done"] and not counts["pending"]]
        message = f"Done up to the {done[-1]} stage. To finish it: melodask run {run}"
    print(message, file=sys.stderr)


def show_cleaning(cleaning: Cleaning, *, dry_run: bool) -> None:
    """This function prints how much a cleaning removes and keeps."""
    removed = (
        f"{counted(cleaning['removed_units'], 'unit')} ({cleaning['removed_bytes'] / 1e6:,.1f} MB)"
    )
    kept = f"{cleaning['kept_units']:,} ({cleaning['kept_bytes'] / 1e6:,.1f} MB)"
    print(
        f"Would remove {removed}, and keep {kept}."
        if dry_run
        else f"Removed {removed}, and kept {kept}."
    )


def show_forecast(forecast: Forecast) -> None:
    """This function prints a job's estimated costs, and a SLURM request that suits them."""
    from melodask.io.collection.account import AccountEntry
    from melodask.io.collection.account_summary import summarise_account

    _show_failures(forecast["failures"], sys.stderr)
    print(*summarise_account(list(map(AccountEntry.from_dict, forecast["inputs"]))), "", sep="\n")
    rows = [
        [
            stage,
            f"{cost['pairs']:,}" if cost["pairs"] else "",
            str(cost["units"]),
            _format_hours(cost["core_hours"]),
        ]
        for stage, cost in forecast["stages"].items()
    ]
    print(
        f"{forecast['recordings']:,} recordings, {forecast['hours']:.1f} hours: "
        f"{forecast['candidates']:,} candidates and about {forecast['seeds']:,} seeds.\n"
    )
    show_table(["stage", "pairs", "units", "core-hours"], rows)
    print()
    show_fields(
        {
            "core-hours": f"{_format_hours(forecast['core_hours'])}, on cores like this machine's",
            "search shards": forecast["shards"],
            "memory": f"{forecast['memory_gb']:.1f} GB a core",
            "disk": f"{forecast['disk_gb']:.2f} GB in {forecast['files']:,} files",
        }
    )
    print("\nA SLURM request for the job file:\n\ncluster:")
    for key, value in forecast["cluster"].items():
        print(f"  {key}: {value}")


def _format_hours(hours: float) -> str:
    return f"{hours:.0f}" if hours >= 100 else f"{hours:.{1 if hours >= 10 else 3}f}"


def show_demo(report: DemoReport, folder: Path) -> bool:
    """This function prints the demo's score and what to try next, and returns whether it passed.

    If it did not pass, the cause has been printed.
    """
    phrases = report.phrases
    rows = [[str(cell) for cell in row] for row in phrases.itertuples(index=False)]
    show_table(list(phrases.columns), rows)
    print(f"Found {report.found} of {report.planted} planted occurrences again.")
    if failures := report.run.status()["failures"]:
        _show_failures(failures, sys.stderr)
        print(
            f"error: the demo failed: {len(failures)} of its parts could not run", file=sys.stderr
        )
        return False
    if report.found < _MIN_DEMO_SHARE * report.planted:
        print(
            f"error: the demo found under {_MIN_DEMO_SHARE:.0%} of what it planted. If files in "
            f"{folder / 'collection'} were changed, give a new folder with --out; if not, this "
            "installation gives wrong results",
            file=sys.stderr,
        )
        return False
    solos = report.run.table("tani")
    for solo in solos.itertuples():
        print(f"Left out a percussion solo: {solo.recording}, {solo.start:g} to {solo.end:g} s.")
    run, job = shlex.quote(str(folder)), shlex.quote(str(folder / "collection" / "job.yaml"))
    print(
        "\nNext:\n"
        f"  melodask explore {run}\n"
        f"  melodask export {run} groups --top 10\n"
        f"  melodask export {run} passages --top 3\n"
        f"  melodask export {run} matches --to matches.csv\n"
        f"  melodask run {job} --set search.other_recordings_only=true\n"
        "For your own music: melodask run FOLDER --out RUN"
    )
    return True


def show_calibration(calibration: Calibration, output_path: Path) -> None:
    """This function prints a calibration's table, and the options that apply its result."""
    rows = [
        [f"{round(cell, 3):g}" if isinstance(cell, float) else str(cell) for cell in row]
        for row in calibration.table.itertuples(index=False)
    ]
    show_table(list(calibration.table.columns), rows)
    options = (shlex.quote(f"{key}={value}") for key, value in calibration.settings.items())
    print(f"\nWrote {output_path}.\nTo use the result: --set {' --set '.join(options)}")


def show_rating_notes(scores: RatingScores) -> None:
    """This function explains the table of rating scores, and sums up its tests and ROC curves."""
    tests = scores.tests
    is_within_category = tests["category"] == tests["other_category"]
    counts = (
        f"{subset['differs'].sum()} of {len(subset)}"
        for subset in (tests[is_within_category], tests[~is_within_category])
    )
    print(
        "\nUnder each cost is its mean average precision.\n"
        "Differences (Mann-Whitney with Holm's correction, p < 0.05; --tests lists them): "
        "{} within a category, {} between categories.".format(*counts)
    )
    if scores.areas:
        areas = (f"{name} {area:.3f}" for name, area in scores.areas.items())
        print(f"Areas under the ROC curves (--plot draws them): {', '.join(areas)}.")


def _show_failures(
    failures: Sequence[FailureReport], file: TextIO, *, tracebacks: bool = False
) -> None:
    """This function prints the first few failures of each cause, and counts the others."""
    causes, other_count = first_by_cause(failures, lambda failure: failure["error"])
    for shown, hidden_count in causes:
        for failure in shown:
            host = f" [on {failure['host']}]" if "host" in failure else ""
            line = f"failed: {failure['unit']} ({failure['stage']}): {failure['error']}{host}"
            print(line, file=file)
            if tracebacks and (traceback := failure.get("traceback")):
                print(textwrap.indent(traceback.rstrip(), "    "), file=file)
        if hidden_count:
            print(f"failed: {hidden_count:,} more with that cause", file=file)
    if other_count:
        print(f"failed: {other_count:,} more with other causes", file=file)
    if sum(len(shown) for shown, _ in causes) < len(failures):
        print("The option --json of `status` or `plan` lists every failure.", file=file)
