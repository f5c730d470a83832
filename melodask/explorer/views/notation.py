"""This module serves the search by notation."""

from __future__ import annotations

import functools

import flask

from melodask.analyses.notation import untranscribed
from melodask.errors import InputError, SettingsError
from melodask.explorer.cards import spelt_cards
from melodask.explorer.views.request import catalog, requested_filter, requested_page, typed_svaras

pages = flask.Blueprint("notation", __name__)


@pages.get("/notation")
def show_renditions() -> str:
    """This function renders a page of the renditions of the typed svaras, or only the form."""
    reader, filters = catalog().reader, requested_filter()
    render = functools.partial(flask.render_template, "notation.html", filters=filters)
    if not (text := typed_svaras()):
        return render(untranscribed=len(untranscribed(reader, reader.entries)))
    try:
        rows, notes = catalog().search_notation(text, filters)
    except (InputError, SettingsError) as error:
        return render(problem=str(error))
    page = requested_page(rows)
    results = [(row, *spelt_cards(catalog(), [row])) for row in page.rows.itertuples()]
    return render(page=page, results=results, notes=notes)
