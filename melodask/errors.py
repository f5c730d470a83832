"""These are the errors that melodask raises on purpose. Each message is written for the user."""


class MelodaskError(Exception):
    """This is the root of all the other errors."""


class SettingsError(MelodaskError):
    """A setting or an option is unknown or cannot be used, or SLURM rejects a request."""


class InputError(MelodaskError):
    """A manifest, a job file, a recording or a file of labels cannot be read."""


class RunError(MelodaskError):
    """A folder cannot be used as a run: it holds something else, or another job is writing it."""


class IncompleteRunError(RunError):
    """A result was asked for whose work is unfinished, failed or damaged."""
