"""This module serves plots as files to save."""

from __future__ import annotations

import flask

pages = flask.Blueprint("figures", __name__)
