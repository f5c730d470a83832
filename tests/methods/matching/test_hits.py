"""These tests check how hits are kept from overlapping, and where they end."""

import numpy as np

from melodask.methods.matching.hits import Example, Hit, best_disjoint, extend_last_note


def test_a_small_overlap_shortens_the_worse_hit():
    hits = [Hit(1, "a", 100, 200), Hit(2, "a", 190, 300), Hit(3, "a", 50, 160), Hit(4, "a", 0, 90)]
    cents = np.r_[np.full(5, np.nan), np.zeros(395)]
    kept = best_disjoint(hits, lambda _: cents, {"a": [(290, 400)]}, 9)
    assert [hit[2:4] for hit in kept] == [(100, 200), (200, 290), (5, 90)]


def test_a_result_takes_in_its_last_note_unless_the_query_cuts_that_too():
    cents = np.r_[np.zeros(120), np.full(50, 500)]
    hit = Hit(0, "a", 0, 100)
    assert extend_last_note(hit, cents, Example(cents, 0, 120), 0.3).end == 120
    assert extend_last_note(hit, cents, Example(cents, 0, 100), 0.3).end == 100
    assert extend_last_note(hit, cents, Example(cents, 0, 120), 0.1).end == 110
