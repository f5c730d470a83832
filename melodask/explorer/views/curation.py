"""This module takes a user's edits of groups."""

from __future__ import annotations

import flask

pages = flask.Blueprint("curation", __name__)
