"""This module serves blind rating.

No page or address here names a recording, a category, a cost or a rank.
"""

from __future__ import annotations

import hashlib
import io
import shlex

import flask
from werkzeug import Response

from melodask.analyses.ratings import AlreadyDrawnError, draw_sample, rater_named, save_rating
from melodask.analyses.ratings_progress import Pair, current_sample, samples_in
from melodask.explorer.cards import address
from melodask.explorer.views.recordings import send_sound
from melodask.explorer.views.request import catalog, query_parameter
from melodask.io.formats.ratings import GRADES
from melodask.results.excerpts import Span
from melodask.store.ratings import open_ratings, pair_of

pages = flask.Blueprint("rating", __name__)
_MATCHES_UNDER_A_COST = 10


@pages.get("/rate")
def show_pair() -> str | Response:
    """This function renders the pair that a rater is to hear, or first asks for their name."""
    with open_ratings(catalog().run.path) as ratings:
        drawn, raters, history = ratings.drawn_pairs(), ratings.raters(), ratings.history()
    samples = samples_in(drawn, catalog().reader)
    shared = {
        "samples": samples,
        "rated_by_anyone": set(map(pair_of, history)),
        "folder": shlex.quote(str(catalog().run.path)),
    }
    if not samples or not query_parameter("rater").strip():
        return flask.render_template("raters.html", raters=raters, **shared)
    rater, arguments = rater_named(query_parameter("rater"), raters), flask.request.args
    history = [row for row in history if row["rater"] == rater]
    rated = {pair_of(row): row["rating"] for row in history}
    if query_parameter("sample"):
        sample = samples.get(arguments.get("sample", 0, type=int))
        sample = sample or flask.abort(404, "The run has no such sample.")
    else:
        sample = current_sample(samples, rater, list(map(pair_of, history)))
    pairs = sample.order(rater)
    unrated = [number for number, pair in enumerate(pairs, 1) if pair not in rated]
    number = arguments.get("pair", 0, type=int)
    if unrated and not 1 <= number <= len(pairs):
        after = arguments.get("after", 0, type=int)
        number = next((later for later in unrated if later > after), unrated[0])
        return flask.redirect(address("/rate", rater=rater, sample=sample.number, pair=number))
    pair = pairs[number - 1] if 1 <= number <= len(pairs) else None
    return flask.render_template(
        "rate.html",
        rater=rater,
        sample=sample,
        rated=rated,
        last_number=len(pairs),
        number=number if pair else len(pairs) + 1,
        pair_fields=pair and {"sample": sample.number, "key": _pair_key(pair)},
        rating=rated.get(pair or ()),
        **shared,
    )


@pages.post("/rate")
def submit_rating() -> Response:
    """This function saves a rating, and redirects to the next unrated pair."""
    form = flask.request.form
    rating = form.get("rating", -1, type=int)
    if rating not in range(len(GRADES)):
        flask.abort(400, "A rating should be 0, 1 or 2.")
    save_rating(catalog().run.path, form["rater"], _requested_pair(), rating)
    place = {"sample": form.get("sample"), "after": form.get("number")}
    return flask.redirect(address("/rate", rater=form["rater"], **place), 303)


@pages.get("/rate/sound/<int(max=1):side>")
def send_pair_sound(side: int) -> Response:
    """This function sends the sound of one side of a pair, which is 0 or 1."""
    return send_sound(Span(*_requested_pair()[3 * side :][:3]))


@pages.post("/rate/sample")
def submit_sample() -> Response:
    """This function draws the sample after the last that the form knew of, unless that is done."""
    pairs, after = (flask.request.form.get(name, 0, type=int) for name in ("pairs", "after"))
    reader = catalog().reader.require_contours()
    try:
        # Each sample has a seed of its own, or it would repeat the one before.
        draw_sample(reader, pairs, _MATCHES_UNDER_A_COST, after, again=False, after=after)
    except AlreadyDrawnError:
        return flask.redirect("/rate?drawn=already", 303)
    return flask.redirect("/rate", 303)


@pages.get("/ratings.csv")
def download_ratings() -> Response:
    """This function sends the table of ratings as a CSV file."""
    content = io.BytesIO()
    catalog().run.export("ratings", content)
    content.seek(0)
    return flask.send_file(content, "text/csv", as_attachment=True, download_name="ratings.csv")


def _pair_key(pair: Pair) -> str:
    return hashlib.sha256(repr(pair).encode()).hexdigest()[:16]


def _requested_pair() -> Pair:
    """This function returns the pair that the request names by its key.

    A key means the same pair even if a new sample is drawn meanwhile.
    """
    values = flask.request.values
    with open_ratings(catalog().run.path) as ratings:
        drawn = ratings.drawn_pairs(values.get("sample", 0, type=int) % 2**31)
    pairs = {_pair_key(pair): pair for pair in set(map(pair_of, drawn))}
    return pairs.get(values.get("key", "")) or flask.abort(404, "The sample has no such pair.")
