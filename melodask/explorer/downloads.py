"""This module sends a table, a figure or a report, to show or to save."""

from __future__ import annotations

import io
import itertools
import unicodedata

import flask
import pandas
from matplotlib.figure import Figure

from melodask.io.formats.writing.table import write_table
from melodask.plotting import plots
from melodask.results.tables.parts import parts_of

_MEDIA_TYPES = {
    "svg": "image/svg+xml",
    "png": "image/png",
    "csv": "text/csv",
    "graphml": "application/graphml+xml",
    "html": "text/html",
}
_STEM_BYTES = 150  # File systems allow 255.


def send_content(content: bytes, name: str, ending: str) -> flask.Response:
    """This function sends a file to save. A page can still show it as an image."""
    response = flask.send_file(
        io.BytesIO(content),
        _MEDIA_TYPES[ending],
        as_attachment=True,
        download_name=f"{file_stem(name)}.{ending}",
    )
    if ending == "svg":  # Matplotlib colours its lines with inline styles.
        response.headers["Content-Security-Policy"] = "default-src data:; style-src 'unsafe-inline'"
    return response


def send_figure(figure: Figure, name: str, ending: str) -> flask.Response:
    """This function sends a figure as SVG or PNG."""
    return send_content(plots.render(figure, ending), name, ending)


def send_table(table: pandas.DataFrame, name: str) -> flask.Response:
    """This function sends a table as the CSV that a command would print."""
    content = io.BytesIO()
    write_table(*parts_of(table), content, "csv", name)
    return send_content(content.getvalue(), name, "csv")


def file_stem(text: str) -> str:
    """This function makes a file's name of a text, and keeps its letters in any script.

    >>> file_stem("Group g7k2: S R/G $5"), file_stem("ஸஹானா 1.5"), file_stem("../")
    ('Group-g7k2-S-R-G-5', 'ஸஹானா-1.5', 'figure')
    """
    runs = itertools.groupby(text, lambda c: c in "._" or unicodedata.category(c)[0] in "LMN")
    stem = "-".join("".join(letters) for is_kept, letters in runs if is_kept)
    return stem.encode()[:_STEM_BYTES].decode(errors="ignore").strip(".-") or "figure"
