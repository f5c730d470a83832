"""This is the twin of `kernels.stairs`."""

from itertools import pairwise, product


def cheapest_staircases(pitch, notes, note_prices, change_price, most_gap):
    """This function tries every note at every sample, and returns all the cheapest choices."""

    def cost(path):
        gaps = [min(abs(cents - notes[k]), most_gap) for cents, k in zip(pitch, path, strict=True)]
        changes = sum(note != next_note for note, next_note in pairwise(path))
        return sum(gaps) + sum(note_prices[k] for k in path) + change_price * changes

    costs = {path: cost(path) for path in product(range(len(notes)), repeat=len(pitch))}
    least = min(costs.values())
    return [path for path in costs if costs[path] == least]
