"""This module lists what programs can rely on: names, arguments, commands, flags and routes.

`python -m tests.support.surface` adds today's new lines to the frozen list, and removes none.
"""

import dataclasses
import inspect

import typer

import melodask
from melodask.cli.app import app
from melodask.explorer.app import make_app
from melodask.results.reader import RunReader
from melodask.results.tables.reading import read_table
from melodask.results.tables.registry import TABLES
from melodask.settings import setting_fields
from tests.support.paths import FIXTURES

FROZEN = FIXTURES / "public-surface.txt"


def frozen_lines():
    """This function returns the lines that have been promised so far."""
    return set(FROZEN.read_text("utf-8").splitlines())


def current_lines():
    """This function returns the lines that describe the package as it is.

    Each line is one promise, so an addition changes no line that is already there.
    """
    run = melodask.open_run(FIXTURES / "format-4/run")
    # That run has no passages, but without any groups it gives their empty tables.
    reader = RunReader.open(run.path)
    reader.ledger.units["phrases"] = []
    return {
        *(
            line
            for name in melodask.__all__
            for line in _object_lines(name, getattr(melodask, name))
        ),
        *_command_lines("melodask", typer.main.get_command(app)),
        *(
            f"route {method} {rule}"
            for rule in make_app(run, None).url_map.iter_rules()
            for method in rule.methods & {"GET", "POST"}
        ),
        *(f"setting {key}" for key in setting_fields()),
        *(
            f"table {name} {column}"
            for name in TABLES
            for column in read_table(reader, name).schema.names
        ),
    }


def _object_lines(name, value):
    yield f"python {name}"
    if inspect.isclass(value) and issubclass(value, Exception):
        yield f"python {name} is a {value.__base__.__name__}"
    elif callable(value):
        yield from _parameter_lines(name, value)
    if inspect.isclass(value):
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        yield from (f"python {name}.{field.name}" for field in fields)
        for member, attribute in vars(value).items():
            if not member.startswith("_"):
                yield from _object_lines(f"{name}.{member}", attribute)


def _parameter_lines(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = (
            position
            if parameter.kind is parameter.POSITIONAL_OR_KEYWORD
            else parameter.kind.description
        )
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        yield f"python {name}({parameter.name}{default}) at {place}"


def _command_lines(words, command):
    yield f"command {words}"
    arguments = [
        parameter for parameter in command.params if parameter.param_type_name == "argument"
    ]
    yield from (f"command {words} argument {position}" for position in range(len(arguments)))
    for option in (parameter for parameter in command.params if parameter not in arguments):
        form = "" if option.is_flag else " VALUE..." if option.multiple else " VALUE"
        yield from (f"command {words} {flag}{form}" for flag in option.opts + option.secondary_opts)
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _command_lines(f"{words} {name}", subcommand)


if __name__ == "__main__":
    lines = current_lines() | (frozen_lines() if FROZEN.exists() else set())
    FROZEN.write_text("".join(f"{line}\n" for line in sorted(lines)), "utf-8")
