"""The errors that melodask raises on purpose. Each message is written for the user."""


class MelodaskError(Exception):
    """The root of every error below."""


class SettingsError(MelodaskError):
    """A setting or an option is unknown, or has a value that cannot be used."""


class InputError(MelodaskError):
    """A manifest, a job file or a recording cannot be read."""


class RunError(MelodaskError):
    """A folder cannot be used as a run: it holds something else, or another job is writing it."""


class IncompleteRunError(RunError):
    """A result was asked for whose work is unfinished, failed or damaged."""
