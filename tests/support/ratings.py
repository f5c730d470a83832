"""This module gives ratings to a run's samples, and reads them back."""

from melodask.analyses.ratings import save_rating
from melodask.io.formats.ratings import PAIR_COLUMNS

CSV_HEADER = ",".join([*PAIR_COLUMNS, "rating", "rater"])


def rate_all(run, rater):
    """This function gives each pair of the run's samples an arbitrary rating."""
    for pair in run.table("ratings")[list(PAIR_COLUMNS)].drop_duplicates().itertuples(index=False):
        save_rating(run.path, rater, tuple(pair), int(pair.start * 1000) % 3)


def saved_ratings(run):
    """This function returns the set of a run's ratings, each as (rater, *pair, rating)."""
    rows = run.table("ratings").dropna(subset="rating")
    return set(rows[["rater", *PAIR_COLUMNS, "rating"]].itertuples(index=False, name=None))
