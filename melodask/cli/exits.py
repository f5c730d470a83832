"""This module turns errors and interrupts into a message and an exit status."""

from __future__ import annotations

import contextlib
import logging
import sys
from collections.abc import Iterator

from melodask.errors import IncompleteRunError, MelodaskError

SOME_FAILED, WRONG_INPUT, INTERRUPTED = 1, 2, 130


@contextlib.contextmanager
def reporting_errors() -> Iterator[None]:
    """This function prints each warning and expected error as a line, and sets the exit status."""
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
    """This function turns an interrupt into a note that `command` resumes the work, and exits."""
    try:
        yield
    except KeyboardInterrupt:
        print(f"\nStopped. Finished work is kept: {command} carries on.", file=sys.stderr)
        sys.exit(INTERRUPTED)
