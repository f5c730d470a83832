"""This module has the command that corrects a recording."""

from __future__ import annotations

import typer

app = typer.Typer()
