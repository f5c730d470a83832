"""This module has the commands that compare singers and recordings."""

from __future__ import annotations

import typer

app = typer.Typer()
