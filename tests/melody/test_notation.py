"""These tests check that svaras, as people type them, are found in a phrase's spelling."""

import re

import numpy as np
import pytest

from melodask import SettingsError
from melodask.melody.notation import spell_svaras, svara_pattern


@pytest.mark.parametrize("tradition", ["carnatic", "hindustani"])
def test_typed_svaras_are_found_exactly_where_they_are(tradition):
    rng = np.random.default_rng(0)
    for _ in range(200):
        notes, wanted = rng.choice([-1, 1, 2, 11, 13], 6).tolist(), rng.choice([-1, 1, 13], 2)
        pattern = svara_pattern(
            spell_svaras(wanted, tradition).replace(" ", rng.choice(["", ", "])), tradition
        )
        # A svara with no mark may be in any octave.
        fits = [[n == w or (w == 1 and n % 12 == w) for n in notes] for w in wanted]
        expected = any(a and b for a, b in zip(fits[0], fits[1][1:], strict=False))
        assert bool(re.search(pattern, spell_svaras(notes, tradition))) == expected


def test_svaras_as_musicians_type_them():
    assert re.search(svara_pattern("sa ri ga", "carnatic"), "P S R1 G3")
    assert re.search(svara_pattern("G1 n3", "carnatic"), "R2 N3.")
    assert re.search(svara_pattern("dha ni", "hindustani"), "d N")
    assert not re.search(svara_pattern("g", "hindustani"), "S G")
    for wrong in ("S X", "M3", "(.*", "S'."):
        with pytest.raises(SettingsError, match="is not a svara"):
            svara_pattern(wrong, "carnatic")
