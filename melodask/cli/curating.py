"""This module has the commands that edit groups."""

from __future__ import annotations

import typer

app = typer.Typer()
