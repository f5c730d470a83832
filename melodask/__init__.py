"""Find the melodic phrases that recur in collections of Indian art music.

The names in `__all__` are the public API. Every submodule is internal and may change.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from melodask.errors import IncompleteRunError, InputError, MelodaskError, RunError, SettingsError

if TYPE_CHECKING:
    from melodask.analysis.inspection import inspect_file
    from melodask.analysis.similarity import (
        complexity_weight,
        find_svaras,
        phrase_distance,
        pitch_offset,
        smooth_contour,
        truncate_svaras,
    )
    from melodask.audio.clips import Clip
    from melodask.demo.report import DemoReport, run_demo
    from melodask.explorer.report import write_report
    from melodask.explorer.server import explore
    from melodask.pipeline.calibration import (
        Calibration,
        calibrate_flatness,
        calibrate_rate,
        calibrate_tani,
    )
    from melodask.pipeline.evaluation import (
        Evaluation,
        evaluate_phrases,
        evaluate_similarity,
        evaluate_spotting,
    )
    from melodask.pipeline.finding import Findings
    from melodask.pipeline.forecast import plan_job
    from melodask.pipeline.nyas_studies import evaluate_nyas, train_nyas
    from melodask.pipeline.pitch_evaluation import evaluate_pitch
    from melodask.pipeline.queries import Query
    from melodask.pipeline.raga import evaluate_raga
    from melodask.pipeline.ratings_study import RatingScores, evaluate_ratings
    from melodask.pipeline.results import Run, open_run
    from melodask.pipeline.running import retry_run, run_job
    from melodask.pipeline.submitting import submit_job

__version__ = "0.1.0"
__all__ = [
    "Calibration",
    "Clip",
    "DemoReport",
    "Evaluation",
    "Findings",
    "IncompleteRunError",
    "InputError",
    "MelodaskError",
    "Query",
    "RatingScores",
    "Run",
    "RunError",
    "SettingsError",
    "calibrate_flatness",
    "calibrate_rate",
    "calibrate_tani",
    "complexity_weight",
    "evaluate_nyas",
    "evaluate_phrases",
    "evaluate_pitch",
    "evaluate_raga",
    "evaluate_ratings",
    "evaluate_similarity",
    "evaluate_spotting",
    "explore",
    "find_svaras",
    "inspect_file",
    "open_run",
    "phrase_distance",
    "pitch_offset",
    "plan_job",
    "retry_run",
    "run_demo",
    "run_job",
    "smooth_contour",
    "submit_job",
    "train_nyas",
    "truncate_svaras",
    "write_report",
]

# Dask and Numba take seconds to import, and `melodask --help` needs neither.
_HOMES = {
    "inspect_file": "analysis.inspection",
    "Calibration": "pipeline.calibration",
    "calibrate_flatness": "pipeline.calibration",
    "calibrate_rate": "pipeline.calibration",
    "calibrate_tani": "pipeline.calibration",
    "DemoReport": "demo.report",
    "run_demo": "demo.report",
    "plan_job": "pipeline.forecast",
    "run_job": "pipeline.running",
    "retry_run": "pipeline.running",
    "submit_job": "pipeline.submitting",
    "Run": "pipeline.results",
    "open_run": "pipeline.results",
    "complexity_weight": "analysis.similarity",
    "find_svaras": "analysis.similarity",
    "phrase_distance": "analysis.similarity",
    "pitch_offset": "analysis.similarity",
    "smooth_contour": "analysis.similarity",
    "truncate_svaras": "analysis.similarity",
    "Evaluation": "pipeline.evaluation",
    "evaluate_phrases": "pipeline.evaluation",
    "evaluate_pitch": "pipeline.pitch_evaluation",
    "evaluate_raga": "pipeline.raga",
    "evaluate_similarity": "pipeline.evaluation",
    "evaluate_spotting": "pipeline.evaluation",
    "Findings": "pipeline.finding",
    "evaluate_nyas": "pipeline.nyas_studies",
    "train_nyas": "pipeline.nyas_studies",
    "Query": "pipeline.queries",
    "Clip": "audio.clips",
    "RatingScores": "pipeline.ratings_study",
    "evaluate_ratings": "pipeline.ratings_study",
    "explore": "explorer.server",
    "write_report": "explorer.report",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'melodask' has no attribute {name!r}")
    return getattr(importlib.import_module(f"melodask.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
