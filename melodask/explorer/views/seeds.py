"""This module serves the seed pairs, and one seed's matches under each cost."""

from __future__ import annotations

import flask

from melodask.explorer.cards import make_cards, span_of
from melodask.explorer.views.request import (
    catalog,
    query_parameter,
    requested_filter,
    requested_page,
)
from melodask.results.excerpts import Span
from melodask.settings.ratings import CATEGORIES, RATED_COSTS

pages = flask.Blueprint("seeds", __name__)
_UNREFINED = "search"


@pages.get("/seeds")
def list_seed_pairs() -> str:
    """This function renders a page of the seed pairs that pass the filter."""
    pairs, filters, listed_pairs = catalog().pairs, requested_filter(), []
    pairs = pairs[catalog().passes_filter(pairs, filters)]
    if category := query_parameter("category"):
        pairs = pairs[pairs["category"] == category]
    page = requested_page(pairs)
    for pair in page.rows.itertuples():
        partner = Span(pair.recording, pair.partner_start, pair.partner_end)
        seed_card, partner_card = make_cards(catalog(), [span_of(pair), partner])
        seed_card.behind = [partner_card.trace]
        listed_pairs.append((pair, seed_card))
    return flask.render_template(
        "seeds.html", page=page, listed_pairs=listed_pairs, filters=filters, categories=CATEGORIES
    )


@pages.get("/seed/<int:number>")
def show_seed(number: int) -> str:
    """This function renders a page of one seed's matches, ranked by the chosen cost."""
    seeds = catalog().table("seeds")
    if not 1 <= number <= len(seeds):
        flask.abort(404, f"This run has no seed {number}.")
    seed, partner = seeds.iloc[number - 1], seeds.iloc[(number - 1) ^ 1]
    matches = catalog().matches(number)
    costs = [*RATED_COSTS, _UNREFINED] if matches["refined_rank"].notna().all() else [_UNREFINED]
    cost = query_parameter("cost") or (
        catalog().reader.settings.refine.cost if costs[1:] else _UNREFINED
    )
    if cost not in costs:
        flask.abort(404, f"This run has no cost {cost!r}: choose from {', '.join(costs)}.")
    matches["cost_distance"] = matches["distance" if cost == _UNREFINED else f"refined_{cost}"]
    matches = matches.sort_values("cost_distance", kind="stable").assign(
        place=range(1, len(matches) + 1)
    )
    page = requested_page(matches)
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
