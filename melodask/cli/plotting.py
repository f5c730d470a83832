"""This module has the command that saves plots."""

from __future__ import annotations

import typer

app = typer.Typer()
