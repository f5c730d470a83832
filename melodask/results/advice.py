"""This module says why a run lacks results, and gives the exact command that helps."""

from __future__ import annotations

import json
import re
import shlex
from pathlib import Path
from typing import NamedTuple, NotRequired, TypedDict

import yaml

from melodask.errors import SettingsError
from melodask.settings import stored_settings
from melodask.settings.keys import as_given
from melodask.store.ledger import Failure, Ledger
from melodask.store.outcome import (
    CANCELLED,
    FINISHED,
    STOPPED,
    is_running,
    read_outcome,
    read_waiting,
)
from melodask.store.request import Request, read_request, read_submission
from melodask.store.schema import KINDS, PHRASE_GROUPS
from melodask.wording import counted, printable

_LONGEST_ERROR = 300
_WORD = re.compile(r"[A-Za-z/][\w./-]*")  # A setting needs no quotes then, unless it is like `no`.
_CARRY_ON, _MEND = "Finished work is kept. To carry on", "Mend the cause, then"


class Advice(TypedDict):
    """Advice says why a run is not finished, and what to do about it."""

    state: str  # running, stuck, stopped, killed, failed, damaged or until
    cause: str
    remedy: str  # It leads up to the command.
    command: str
    rerun: NotRequired[str]  # the whole job's command, for a cause that lies in a setting


class Lack(NamedTuple):
    """This says on which side of its job's last stage a run lacks units."""

    within: bool
    beyond: bool


def retry_command(root: Path, *options: str) -> str:
    """This function returns the command that repeats a run's last job, where that job ran."""
    verb = "submit" if read_submission(root) else "retry"
    return shlex.join(["melodask", verb, str(root), *options])


def stages_asked_for(ledger: Ledger) -> list[str]:
    """This function returns the stages that a ledger's job was to compute."""
    stages = list(ledger.units)
    return stages[: stages.index(ledger.until) + 1] if ledger.until in stages else stages


def is_superseded(root: Path, ledger: Ledger) -> bool:
    """This function tells whether a later job was asked for, and has not been planned."""
    request = read_request(root)
    return request is not None and ledger.request not in ("", request.digest)


def advise(
    root: Path, ledger: Ledger | None, lack: Lack, *, is_queued: bool | None = None
) -> Advice | None:
    """This function returns the advice for a run, or None if the run needs none.

    `is_queued` is SLURM's word on a submitted job, or None if that is not known.
    """
    submission, status = read_submission(root), shlex.join(["melodask", "status", str(root)])
    outcome = submission.outcome if submission else read_outcome(root)
    is_unplanned = ledger is None or is_superseded(root, ledger)
    failures = ledger.failures if ledger and not is_unplanned else []
    if is_queued or (outcome == "" and is_running(root)):
        cause = "Its job is in SLURM's queue." if is_queued else "Its job is still running."
        cause += f" {_sentence(waiting)}" if (waiting := read_waiting(root)) else ""
        return Advice(state="running", cause=cause, remedy="To follow it", command=status)
    if is_unplanned or lack.within:
        if submission and not outcome and is_queued is None:
            cause, remedy = "Its job went to SLURM.", "To follow it, on that cluster"
            return Advice(state="running", cause=cause, remedy=remedy, command=status)
        if advice := _of_early_end(root, outcome, has_failures=bool(failures)):
            return advice
    if failures:
        return _of_fault(root, "failed", _describe_failures(failures))
    if ledger is None and read_request(root) is None:
        cause, remedy = "It does not say what its job was.", "Give its source and settings again"
        command = shlex.join(["melodask", "run", "SOURCE", "--out", str(root)])
        return Advice(state="damaged", cause=cause, remedy=remedy, command=command)
    if ledger is None or is_unplanned or lack.within:
        cause = "Some of its files are missing or damaged."
        return Advice(
            state="damaged", cause=cause, remedy="To mend it", command=retry_command(root)
        )
    if lack.beyond:
        return Advice(
            state="until",
            cause=f"Its job was told to stop after the {ledger.until} stage.",
            remedy="To finish it",
            command=retry_command(root, "--until", list(ledger.units)[-1]),
        )
    return None


def in_words(advice: Advice) -> str:
    """This function words advice for the end of an error."""
    return f"{advice['cause']} {advice['remedy']}: `{advice['command']}`"


def rerun_command(root: Path) -> str | None:
    """This function returns the `run` or `submit` of a run's last job, if that is known."""
    request = read_request(root)
    return job_command(root, request) if request else None


def job_command(root: Path, job: Request | Ledger) -> str | None:
    """This function returns the whole command for a job of a run, with its source and settings."""
    try:
        given = as_given(stored_settings(job.settings))
    except SettingsError:  # A later release stored them.
        return None
    words = ["melodask", "submit" if read_submission(root) else "run", job.source]
    words += ["--out", str(root)]
    if job.until != KINDS[PHRASE_GROUPS].stage:
        words += ["--until", job.until]
    for key, value in given.items():
        is_plain = (
            isinstance(value, str) and _WORD.fullmatch(value) and yaml.safe_load(value) == value
        )
        words += ["--set", f"{key}={value if is_plain else json.dumps(value, ensure_ascii=False)}"]
    return shlex.join(words)


def _of_early_end(root: Path, outcome: str | None, *, has_failures: bool) -> Advice | None:
    """This function advises on a job that did not reach its end. Earlier releases left no word."""
    if outcome and outcome.startswith(STOPPED):
        return _of_fault(root, "stopped", f"Its job {_sentence(outcome)}")
    if (outcome or "").startswith(FINISHED):
        return None
    if outcome is None and (has_failures or read_request(root) is None):
        return None
    state, cause = "stopped", "Its job was interrupted, as by Ctrl-C, kill or scancel."
    if outcome != CANCELLED:
        state = "killed"
        cause = "Its job ended with no word: it was killed, or its machine or its disk gave out."
    return Advice(state=state, cause=cause, remedy=_CARRY_ON, command=retry_command(root))


def _of_fault(root: Path, state: str, cause: str) -> Advice:
    advice = Advice(state=state, cause=cause, remedy=_MEND, command=retry_command(root))
    if rerun := rerun_command(root):
        advice["rerun"] = rerun
    return advice


def _describe_failures(failures: list[Failure]) -> str:
    first, *others = failures
    more = f" and {counted(len(others), 'other')}" if others else ""
    return _sentence(f"The {first.stage} stage failed on '{first.unit}'{more}: {first.error}")


def _sentence(text: str) -> str:
    text = printable(text)
    return f"{text[:_LONGEST_ERROR]}..." if len(text) > _LONGEST_ERROR else f"{text.rstrip('.')}."
