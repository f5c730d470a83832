"""This module makes up alapanas in which Sa and Pa are held, and the other svaras oscillate."""

import numpy as np

SANKARABHARANAM = (-100, 0, 200, 400, 500, 700, 900, 1200)
# It dwells on Ma, so that the melody alone suggests another tonic.
MALKAUNS = (-200, 0, 300, 500, 500, 500, 800, 1000, 1200)


def alapana(svaras=SANKARABHARANAM, seconds=40, seed=0, swing_cents=70):
    """This function returns a smooth contour, in cents at 100 Hz."""
    notes = np.random.default_rng(seed).choice(svaras, 2 * seconds).repeat(50)
    swings = np.where(notes % 1200 % 700, swing_cents, 3) * np.sin(np.arange(len(notes)) / 4)
    return np.float32(notes + swings)


def alapana_in(scale, swing_cents=30):
    """This function returns two minutes in a scale, from its lower Ni to its upper Sa."""
    semitones = np.array([scale.pitch_classes[-1] - 12, *scale.pitch_classes, 12])
    return alapana(100 * semitones, 120, swing_cents=swing_cents)


def write_alapana(path, tonic_hz, cents=None):
    """This function writes a contour as a pitch file in Hz."""
    cents = alapana() if cents is None else cents
    np.savetxt(path, np.column_stack([np.arange(len(cents)) / 100, tonic_hz * 2 ** (cents / 1200)]))
