"""This module serves what a recording is checked with."""

from __future__ import annotations

import flask

pages = flask.Blueprint("checking", __name__)
