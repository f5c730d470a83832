"""This module has the public function that corrects a recording."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from melodask.api.run import Run

if TYPE_CHECKING:
    import pandas


def correct_recording(
    run: Run | str | os.PathLike[str],
    recording: str | None = None,
    *,
    tonic: float | str | None = None,
    raga: str | None = None,
    leave_out: Iterable[tuple[float | str, float | str] | str] = (),
    take_back: Iterable[float | str] | float = (),
) -> pandas.DataFrame:
    """This function corrects a recording's tonic or raga, or leaves out stretches of it.

    The run keeps the corrections, and its next job applies them, as `retry_run` does. Your own
    files are never changed. With nothing to correct, it only lists the corrections.

    Parameters
    ----------
    run
        The run, or its folder.
    recording
        The recording's id. Leave it out to list the corrections of the whole run.
    tonic
        The tonic in Hz, or anything else that a manifest takes, such as `C#3` or `1.5 kattai`.
    raga
        The raga, in any spelling.
    leave_out
        The start and end of each stretch, in seconds or as text such as `1:02.5`. The text `end`
        is the end of the recording. A stretch may also be one text, such as `0-1:02.5`.
    take_back
        Earlier corrections to take back: `tonic`, `raga`, `all`, a stretch such as `0-4.5`, or a
        time within one.

    Returns
    -------
    DataFrame
        A row for each of the recording's corrections: `recording`, `correction` (`tonic`, `raga`
        or `leave_out`), `state`, `tonic_hz`, `raga`, `start` and `end`. The `state` is `applied`,
        `waiting` for the next job, `taken back` from the next job on, or `absent` if the
        recording has left the collection.

    Raises
    ------
    InputError
        If the recording is unknown, or a value cannot be used. Nothing is stored then.

    Examples
    --------
    >>> run = melodask.open_run("runs/demo")
    >>> name = run.table("recordings")["recording"][0]
    >>> rows = melodask.correct_recording(run, name, tonic="146,8", leave_out=[(0, "0:04.5")])
    >>> rows[["correction", "state", "tonic_hz", "end"]]
      correction    state  tonic_hz  end
    0      tonic  waiting     146.8  NaN
    1  leave_out  waiting       NaN  4.5
    """
    import pandas

    from melodask.analyses.correcting import Changes, correct
    from melodask.results.edits.corrections import CorrectionRow
    from melodask.results.reader import RunReader

    reader = RunReader.open(run.path if isinstance(run, Run) else Path(run))
    backs = [take_back] if isinstance(take_back, str | int | float) else list(take_back)
    stretches = [leave_out] if isinstance(leave_out, str) else list(leave_out)
    rows = correct(reader, recording, Changes(tonic, raga, stretches, backs)).rows
    table = pandas.DataFrame(rows, columns=CorrectionRow._fields)
    return table.astype(dict.fromkeys(["tonic_hz", "start", "end"], float))
