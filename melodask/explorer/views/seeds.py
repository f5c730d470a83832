"""The seed pairs, and one seed's matches under each cost."""

from __future__ import annotations

import flask

from melodask.explorer.cards import make_cards, span_of
from melodask.explorer.views.request import asked, asked_filter, asked_page, catalog
from melodask.results.excerpts import Span
from melodask.settings.ratings import CATEGORIES, RATED_COSTS

pages = flask.Blueprint("seeds", __name__)
_UNREFINED = "search"


@pages.get("/seeds")
def listing() -> str:
    pairs, wanted, shown = catalog().pairs, asked_filter(), []
    pairs = pairs[catalog().passing(pairs, wanted)]
    if category := asked("category"):
        pairs = pairs[pairs["category"] == category]
    page = asked_page(pairs)
    for pair in page.rows.itertuples():
        partner = Span(pair.recording, pair.partner_start, pair.partner_end)
        seed, other = make_cards(catalog(), [span_of(pair), partner])
        seed.behind = [other.trace]
        shown.append((pair, seed))
    return flask.render_template(
        "seeds.html", page=page, shown=shown, wanted=wanted, categories=CATEGORIES
    )


@pages.get("/seed/<int:number>")
def one(number: int) -> str:
    seeds = catalog().table("seeds")
    if not 1 <= number <= len(seeds):
        flask.abort(404, f"This run has no seed {number}.")
    seed, partner, matches = (
        seeds.iloc[number - 1],
        seeds.iloc[(number - 1) ^ 1],
        catalog().matches(number),
    )
    costs = [*RATED_COSTS, _UNREFINED] if matches["refined_rank"].notna().all() else [_UNREFINED]
    cost = asked("cost") or (catalog().reader.settings.refine.cost if costs[1:] else _UNREFINED)
    if cost not in costs:
        flask.abort(404, f"This run has no cost {cost!r}: choose from {', '.join(costs)}.")
    matches["shown"] = matches["distance" if cost == _UNREFINED else f"refined_{cost}"]
    matches = matches.sort_values("shown", kind="stable").assign(place=range(1, len(matches) + 1))
    page = asked_page(matches)
    rows = list(page.rows.itertuples())
    cards = make_cards(catalog(), list(map(span_of, [seed, partner, *rows])))
    return flask.render_template(
        "seed.html",
        seed=seed,
        partner=partner,
        pair=cards[:2],
        results=list(zip(rows, cards[2:], strict=True)),
        page=page,
        cost=cost,
        costs=costs,
    )
