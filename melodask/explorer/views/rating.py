"""This module serves blind rating.

No page or address here names a recording, a category, a cost or a rank.
"""

from __future__ import annotations

import hashlib
import io
import itertools
import random
from typing import Any

import flask
from werkzeug import Response

from melodask.analyses.ratings import rater_named, save_rating
from melodask.explorer.cards import address
from melodask.explorer.views.recordings import send_sound
from melodask.explorer.views.request import catalog, query_parameter
from melodask.io.formats.ratings import GRADES
from melodask.results.excerpts import Span
from melodask.store.ratings import Row, open_ratings, pair_of

pages = flask.Blueprint("rating", __name__)
Pair = tuple[Any, ...]


@pages.get("/rate")
def show_pair() -> str | Response:
    """This function renders the pair that a rater is to hear, or first asks for their name."""
    with open_ratings(catalog().run.path) as ratings:
        sample, raters = ratings.last_sample(), ratings.raters()
        if not sample or not query_parameter("rater").strip():
            return flask.render_template("raters.html", sample=sample, raters=raters)
        rater = rater_named(query_parameter("rater"), raters)
        pairs = _shuffled_pairs(ratings.drawn_pairs(sample), rater)
        rated = {pair_of(row): row["rating"] for row in ratings.latest_ratings(rater)}
    unrated = [number for number, pair in enumerate(pairs, 1) if pair not in rated]
    number = flask.request.args.get("pair", 0, type=int)
    if unrated and not 1 <= number <= len(pairs):
        after = flask.request.args.get("after", 0, type=int)
        number = next((later for later in unrated if later > after), unrated[0])
        return flask.redirect(address("/rate", rater=rater, pair=number))
    pair = pairs[number - 1] if 1 <= number <= len(pairs) else None
    return flask.render_template(
        "rate.html",
        rater=rater,
        total=len(pairs),
        done=len(pairs) - len(unrated),
        number=number if pair else len(pairs) + 1,
        pair_fields=pair and {"sample": sample, "key": _pair_key(pair)},
        rating=rated.get(pair or ()),
    )


@pages.post("/rate")
def submit_rating() -> Response:
    """This function saves a rating, and redirects to the next unrated pair."""
    form = flask.request.form
    rating = form.get("rating", -1, type=int)
    if rating not in range(len(GRADES)):
        flask.abort(400, "A rating should be 0, 1 or 2.")
    save_rating(catalog().run.path, form["rater"], _requested_pair(), rating)
    return flask.redirect(address("/rate", rater=form["rater"], after=form.get("number")), 303)


@pages.get("/rate/sound/<int(max=1):side>")
def send_pair_sound(side: int) -> Response:
    """This function sends the sound of one side of a pair, which is 0 or 1."""
    return send_sound(Span(*_requested_pair()[3 * side :][:3]))


@pages.post("/rate/sample")
def draw_sample() -> Response:
    """This function draws the run's first sample."""
    catalog().run.draw_sample(pairs=flask.request.form.get("pairs", 0, type=int))
    return flask.redirect("/rate", 303)


@pages.get("/ratings.csv")
def download_ratings() -> Response:
    """This function sends the table of ratings as a CSV file."""
    content = io.BytesIO()
    catalog().run.export("ratings", content)
    content.seek(0)
    return flask.send_file(content, "text/csv", as_attachment=True, download_name="ratings.csv")


def _shuffled_pairs(drawn: list[Row], rater: str) -> list[Pair]:
    """This function returns each pair once, in an order that is the rater's own.

    A seed's pairs stay together, so that some queries are fully rated early on.
    """
    rng, recordings = random.Random(rater.casefold()), catalog().reader.entries
    by_query = itertools.groupby(drawn, lambda row: row["query"])
    queries = [sorted(set(map(pair_of, rows))) for _, rows in by_query]
    for query_pairs in queries:
        rng.shuffle(query_pairs)
    rng.shuffle(queries)
    pairs = dict.fromkeys(itertools.chain(*queries))
    return [pair for pair in pairs if pair[0] in recordings and pair[3] in recordings]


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
