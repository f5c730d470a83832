"""This module takes corrections of a recording."""

from __future__ import annotations

import flask

pages = flask.Blueprint("corrections", __name__)
