"""This package defines and checks a job's settings.

They form one typed model, from which docs/reference/settings.md is made.
"""

from melodask.settings.cluster import ClusterSettings
from melodask.settings.fields import flatten
from melodask.settings.keys import (
    EARLIER_SETTINGS,
    check_keys,
    make_settings,
    setting_fields,
    stored_settings,
)
from melodask.settings.model import (
    ContourSettings,
    InputSettings,
    PitchSettings,
    RefineSettings,
    Settings,
    SimilaritySettings,
    exact_fraction,
    nearest_whole,
)

PATH_SETTINGS = ("ragas", "tani.model", "cluster.credentials", "cluster.scratch")

__all__ = [
    "EARLIER_SETTINGS",
    "PATH_SETTINGS",
    "ClusterSettings",
    "ContourSettings",
    "InputSettings",
    "PitchSettings",
    "RefineSettings",
    "Settings",
    "SimilaritySettings",
    "check_keys",
    "exact_fraction",
    "flatten",
    "make_settings",
    "nearest_whole",
    "setting_fields",
    "stored_settings",
]
