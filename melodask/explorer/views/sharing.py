"""This module serves the melody that recordings share."""

from __future__ import annotations

import flask

pages = flask.Blueprint("sharing", __name__)
