"""This module is what a submitted driver's job runs: `python -m melodask.cli.batch RUN`."""

from __future__ import annotations

import signal
import sys
from pathlib import Path

from melodask.cli import exits

_SIGNALS = (signal.SIGUSR1, signal.SIGTERM)  # the wall time's notice, and a cancellation


def main(root: Path) -> None:
    """This function drives the run's submitted job, and stops cleanly at SLURM's signals."""
    signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)  # until the driver can answer them
    from melodask.engine.submit import OutOfTime, drive_submitted

    def stop(number: int, _: object) -> None:
        for signal_number in _SIGNALS:  # a second one must not cut the tidying short
            signal.signal(signal_number, lambda *_: None)
        raise OutOfTime if number == signal.SIGUSR1 else KeyboardInterrupt

    for number in _SIGNALS:
        signal.signal(number, stop)
    with exits.reporting_errors(), exits.stopping_cleanly("melodask submit RUN"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)
        sys.exit(0 if drive_submitted(root) else exits.SOME_FAILED)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
