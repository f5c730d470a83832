"""This module has the command that checks a recording."""

from __future__ import annotations

import typer

app = typer.Typer()
