"""This module turns errors and interrupts into a message and an exit status."""

from __future__ import annotations

import contextlib
import logging
import sys
from collections.abc import Iterator

from melodask.errors import IncompleteRunError, MelodaskError

SOME_FAILED, WRONG_INPUT, INTERRUPTED = 1, 2, 130
_DASK_LOGGERS = ("distributed", "tornado", "bokeh", "asyncio")


class _LineFormatter(logging.Formatter):
    """This class marks a warning as one, and leaves a note as it is."""

    def format(self, record: logging.LogRecord) -> str:
        return ("warning: " if record.levelno > logging.INFO else "") + super().format(record)


@contextlib.contextmanager
def reporting_errors() -> Iterator[None]:
    """This function prints each note, warning and expected error, and sets the exit status."""
    logger, handler = logging.getLogger("melodask"), logging.StreamHandler()
    handler.setFormatter(_LineFormatter())
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    except (MelodaskError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(SOME_FAILED if isinstance(error, IncompleteRunError) else WRONG_INPUT)
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextlib.contextmanager
def stopping_cleanly(command: str = "the same command") -> Iterator[None]:
    """This function turns an interrupt into a note that `command` resumes the work, and exits."""
    try:
        yield
    except KeyboardInterrupt:
        print(f"\nStopped. Finished work is kept: {command} carries on.", file=sys.stderr)
        sys.exit(INTERRUPTED)
    finally:
        _silence_dask()


def _silence_dask() -> None:
    """This function keeps a cluster that is still closing from logging after the last word."""
    for name, logger in list(logging.root.manager.loggerDict.items()):
        if name.partition(".")[0] in _DASK_LOGGERS and isinstance(logger, logging.Logger):
            logger.disabled = True
