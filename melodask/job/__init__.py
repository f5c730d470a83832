"""The settings of a job: one typed model, from which docs/settings.md is made."""

from melodask.job.cluster import ClusterSettings
from melodask.job.fields import flatten
from melodask.job.keys import (
    EARLIER_SETTINGS,
    check_keys,
    make_settings,
    setting_fields,
    stored_settings,
)
from melodask.job.settings import (
    ContourSettings,
    InputSettings,
    PitchSettings,
    RefineSettings,
    Settings,
    SimilaritySettings,
    exact,
    nearest_whole,
)

PATH_SETTINGS = ("tani.model", "cluster.credentials")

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
    "exact",
    "flatten",
    "make_settings",
    "nearest_whole",
    "setting_fields",
    "stored_settings",
]
