"""This module serves the comparison of singers, ragas and recordings."""

from __future__ import annotations

import flask

pages = flask.Blueprint("comparison", __name__)
