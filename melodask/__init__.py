"""Find the melodic phrases that recur in collections of Indian art music.

The names in `__all__` are the public API. Every submodule is internal and may change.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from melodask.errors import IncompleteRunError, InputError, MelodaskError, RunError, SettingsError

if TYPE_CHECKING:
    from melodask.analyses.find import Findings
    from melodask.analyses.queries import Query
    from melodask.analyses.raga import evaluate_raga
    from melodask.api.inspection import inspect_file
    from melodask.api.jobs import retry_run, run_job
    from melodask.api.run import Run, open_run
    from melodask.api.similarity import (
        complexity_weight,
        find_svaras,
        phrase_distance,
        pitch_offset,
        smooth_contour,
        truncate_svaras,
    )
    from melodask.audio.clips import Clip
    from melodask.demo.report import DemoReport, run_demo
    from melodask.engine.forecast.costs import plan_job
    from melodask.engine.submit import submit_job
    from melodask.evaluation.calibration import (
        Calibration,
        calibrate_flatness,
        calibrate_rate,
        calibrate_tani,
    )
    from melodask.evaluation.nyas import evaluate_nyas, train_nyas
    from melodask.evaluation.phrases import (
        Evaluation,
        evaluate_phrases,
        evaluate_similarity,
        evaluate_spotting,
    )
    from melodask.evaluation.pitch import evaluate_pitch
    from melodask.evaluation.ratings import RatingScores, evaluate_ratings
    from melodask.explorer.report import write_report
    from melodask.explorer.server import explore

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
    "inspect_file": "api.inspection",
    "Calibration": "evaluation.calibration",
    "calibrate_flatness": "evaluation.calibration",
    "calibrate_rate": "evaluation.calibration",
    "calibrate_tani": "evaluation.calibration",
    "DemoReport": "demo.report",
    "run_demo": "demo.report",
    "plan_job": "engine.forecast.costs",
    "run_job": "api.jobs",
    "retry_run": "api.jobs",
    "submit_job": "engine.submit",
    "Run": "api.run",
    "open_run": "api.run",
    "complexity_weight": "api.similarity",
    "find_svaras": "api.similarity",
    "phrase_distance": "api.similarity",
    "pitch_offset": "api.similarity",
    "smooth_contour": "api.similarity",
    "truncate_svaras": "api.similarity",
    "Evaluation": "evaluation.phrases",
    "evaluate_phrases": "evaluation.phrases",
    "evaluate_pitch": "evaluation.pitch",
    "evaluate_raga": "analyses.raga",
    "evaluate_similarity": "evaluation.phrases",
    "evaluate_spotting": "evaluation.phrases",
    "Findings": "analyses.find",
    "evaluate_nyas": "evaluation.nyas",
    "train_nyas": "evaluation.nyas",
    "Query": "analyses.queries",
    "Clip": "audio.clips",
    "RatingScores": "evaluation.ratings",
    "evaluate_ratings": "evaluation.ratings",
    "explore": "explorer.server",
    "write_report": "explorer.report",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'melodask' has no attribute {name!r}")
    return getattr(importlib.import_module(f"melodask.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
