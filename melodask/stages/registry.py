"""This module declares each stage.

It names code as "module:function", so that `--help` and the driver load no Numba.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from melodask.methods.svaras.weights import METHOD_VERSION as SVARAS_VERSION

SEARCH_KERNELS = "melodask.methods.mining.warm_up:compile_kernels"
_GEOMETRY = ("contour.rate_hz", "candidates.window_seconds", "distance.")


class Stage(NamedTuple):
    """A stage is one step of stored work: how its units are planned, named and computed."""

    name: str
    version: int  # Raise it when the results change, and runs will redo this and later stages.
    tasks: Mapping[str, str]  # by kind of unit; `store/schema.py` declares each kind's columns
    plan: str | None = None  # It adds the units to a job's `Plan`. None: they are made on request.
    reads: tuple[str, ...] = ()  # the prefixes of the settings that enter its fingerprints
    # These settings choose a file or an extractor, which a unit names by an input of its own.
    reads_indirectly: tuple[str, ...] = ()
    warm_up: str | None = None  # It compiles the stage's kernels, once for all workers.


_DECLARED = (
    Stage(
        "pitch",
        version=2,
        tasks={
            "pitch": "melodask.stages.pitch.tasks:read_pitch",
            "audio": "melodask.stages.pitch.tasks:extract_pitch",
        },
        plan="melodask.stages.pitch.plan:plan_pitch",
        reads=("input.",),
        reads_indirectly=("input.prefer", "input.tier", "input.encoding", "pitch."),
    ),
    Stage(
        "candidates",
        version=1,
        tasks={"candidates": "melodask.stages.candidates.tasks:make_candidates"},
        plan="melodask.stages.candidates.plan:plan_candidates",
        reads=("tonic.", "tani.", "contour.", "candidates.", "distance.scalings"),
        reads_indirectly=(
            "tani.by_tradition",
            "tani.model",
        ),
    ),
    Stage(
        "seeds",
        version=1,
        tasks={
            "seeds_limit": "melodask.stages.seeds.tasks:estimate_seeds_limit",
            "seeds_part": "melodask.stages.seeds.tasks:find_close_pairs",
            "seeds": "melodask.stages.seeds.tasks:choose_seeds",
        },
        plan="melodask.stages.seeds.plan:plan_seeds",
        reads=(*_GEOMETRY, "seeds."),
        warm_up=SEARCH_KERNELS,
    ),
    Stage(
        "search",
        version=1,
        tasks={
            "search_sample": "melodask.stages.search.tasks:sample_recordings",
            "search_limits": "melodask.stages.search.tasks:estimate_search_limits",
            "search": "melodask.stages.search.tasks:search_shard",
            "search_merge": "melodask.stages.search.tasks:merge_shards",
        },
        plan="melodask.stages.search.plan:plan_search",
        reads=(*_GEOMETRY, "seeds.", "search.matches", "search.other_recordings_only"),
        warm_up=SEARCH_KERNELS,
    ),
    Stage(
        "refine",
        version=1,
        tasks={"refine": "melodask.stages.refine.tasks:refine_matches"},
        plan="melodask.stages.refine.plan:plan_refine",
        reads=(
            *_GEOMETRY,
            "refine.measure",
            "refine.steps",
            "refine.tolerance_cents",
            "refine.steep_",
            "similarity.",
        ),
        warm_up=SEARCH_KERNELS,
    ),
    Stage(
        "phrases",
        version=2,
        tasks={
            "phrases_companions": "melodask.stages.phrases.companions:choose_companions",
            "phrases_part": "melodask.stages.phrases.cutting:cut_part",
            "phrases_cuts": "melodask.stages.phrases.cutting:gather_families",
            "phrases_links": "melodask.stages.phrases.tasks:link_families",
            "phrases": "melodask.stages.phrases.tasks:group_phrases",
            "passages_cuts": "melodask.stages.phrases.cutting:gather_families",
            "passages_links": "melodask.stages.phrases.tasks:link_families",
            "passages": "melodask.stages.phrases.tasks:group_phrases",
            "phrases_spellings": "melodask.stages.phrases.spelling:spell_groups",
        },
        plan="melodask.stages.phrases.plan:plan_phrases",
        reads=("phrases.",),
        warm_up="melodask.stages.phrases.cutting:warm_up",
    ),
    Stage(
        "svaras",
        version=SVARAS_VERSION,
        tasks={"svaras": "melodask.stages.svaras.tasks:transcribe_recording"},
        warm_up="melodask.stages.svaras.tasks:warm_up",
    ),
    Stage(
        "typical",
        version=1,
        tasks={
            "typical_motifs": "melodask.stages.typical.tasks:find_motifs",
            "typical_presence": "melodask.stages.typical.tasks:measure_presence",
        },
        warm_up="melodask.stages.typical.tasks:warm_up",
    ),
    Stage(
        "raga",
        version=1,
        tasks={
            "raga_features": "melodask.stages.raga.tasks:describe_recording",
            "raga_answers": "melodask.stages.raga.tasks:predict_ragas",
            "raga_fits": "melodask.stages.raga.tasks:measure_fits",
            "raga_trials": "melodask.stages.raga.tasks:try_features",
        },
    ),
)
STAGES = {stage.name: stage for stage in _DECLARED}
JOB_STAGES = tuple(stage.name for stage in _DECLARED if stage.plan)  # in the order of a job
# Each of these once ended the whole job, so a run or a program that stops there is complete.
FORMER_LAST_STAGES = ("refine",)


def stages_until(last: str) -> tuple[str, ...]:
    """This function returns the stages of a job that ends with `last`."""
    return JOB_STAGES[: JOB_STAGES.index(last) + 1]


def first_stage_reading(key: str) -> str | None:
    """This function returns the first stage of a job that a setting affects, if there is one."""
    stages = (STAGES[name] for name in JOB_STAGES)
    readers = (stage for stage in stages if key.startswith(stage.reads + stage.reads_indirectly))
    return next((stage.name for stage in readers), None)
