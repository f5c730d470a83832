"""Blind rating. No page or address here names a recording, a category, a cost or a rank."""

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
from melodask.explorer.views.request import asked, catalog
from melodask.io.formats.ratings import GRADES
from melodask.results.excerpts import Span
from melodask.store.ratings import Row, open_ratings, pair_of

pages = flask.Blueprint("rating", __name__)
Pair = tuple[Any, ...]


@pages.get("/rate")
def present() -> str | Response:
    with open_ratings(catalog().run.path) as ratings:
        sample, raters = ratings.last_sample(), ratings.raters()
        if not sample or not asked("rater").strip():
            return flask.render_template("raters.html", sample=sample, raters=raters)
        rater = rater_named(asked("rater"), raters)
        pairs = _shuffled(ratings.drawn(sample), rater)
        rated = {pair_of(row): row["rating"] for row in ratings.rated(rater)}
    waiting = [number for number, pair in enumerate(pairs, 1) if pair not in rated]
    number = flask.request.args.get("pair", 0, type=int)
    if waiting and not 1 <= number <= len(pairs):
        after = flask.request.args.get("after", 0, type=int)
        number = next((own for own in waiting if own > after), waiting[0])
        return flask.redirect(address("/rate", rater=rater, pair=number))
    pair = pairs[number - 1] if 1 <= number <= len(pairs) else None
    return flask.render_template(
        "rate.html",
        rater=rater,
        total=len(pairs),
        done=len(pairs) - len(waiting),
        number=number if pair else len(pairs) + 1,
        ticket=pair and {"sample": sample, "key": _key(pair)},
        rating=rated.get(pair or ()),
    )


@pages.post("/rate")
def rate() -> Response:
    form = flask.request.form
    rating = form.get("rating", -1, type=int)
    if rating not in range(len(GRADES)):
        flask.abort(400, "A rating should be 0, 1 or 2.")
    save_rating(catalog().run.path, form["rater"], _asked_pair(), rating)
    return flask.redirect(address("/rate", rater=form["rater"], after=form.get("number")), 303)


@pages.get("/rate/sound/<int(max=1):side>")
def sound(side: int) -> Response:
    return send_sound(Span(*_asked_pair()[3 * side :][:3]))


@pages.post("/rate/sample")
def draw() -> Response:
    catalog().run.draw_sample(pairs=flask.request.form.get("pairs", 0, type=int))
    return flask.redirect("/rate", 303)


@pages.get("/ratings.csv")
def download() -> Response:
    content = io.BytesIO()
    catalog().run.export("ratings", content)
    content.seek(0)
    return flask.send_file(content, "text/csv", as_attachment=True, download_name="ratings.csv")


def _shuffled(drawn: list[Row], rater: str) -> list[Pair]:
    """In the rater's own order, each pair once. A seed's stay together, so that some are whole."""
    rng, known = random.Random(rater.casefold()), catalog().reader.entries
    by_query = itertools.groupby(drawn, lambda row: row["query"])
    queries = [sorted(set(map(pair_of, rows))) for _, rows in by_query]
    for own in queries:
        rng.shuffle(own)
    rng.shuffle(queries)
    pairs = dict.fromkeys(itertools.chain(*queries))
    return [pair for pair in pairs if pair[0] in known and pair[3] in known]


def _key(pair: Pair) -> str:
    return hashlib.sha256(repr(pair).encode()).hexdigest()[:16]


def _asked_pair() -> Pair:
    """By its key, which means the same pair even if a new sample is drawn meanwhile."""
    values = flask.request.values
    with open_ratings(catalog().run.path) as ratings:
        drawn = ratings.drawn(values.get("sample", 0, type=int) % 2**31)
    pairs = {_key(pair): pair for pair in set(map(pair_of, drawn))}
    return pairs.get(values.get("key", "")) or flask.abort(404, "The sample has no such pair.")
