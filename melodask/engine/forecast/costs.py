"""This module estimates what a job will cost, and what to ask SLURM for."""

from __future__ import annotations

import math
from typing import Any, TypedDict

from melodask.engine.clusters.choice import WorkerOptions, choose_cluster
from melodask.engine.forecast.survey import Survey, survey_collection
from melodask.engine.status import FailureReport
from melodask.io.collection.source import Job
from melodask.melody.geometry import Geometry
from melodask.methods.mining.trial import Costs, estimate_costs
from melodask.methods.phrases.parts import count_parts
from melodask.results.account import complete_entries
from melodask.results.raga_notes import raga_warnings_of
from melodask.settings import Settings
from melodask.stages import weights
from melodask.stages.inputs import check_tani_model
from melodask.stages.phrases.levels import LEVELS
from melodask.stages.phrases.plan import SECONDS_IN_A_BLOCK
from melodask.stages.phrases.sources import (
    COMPANION_SECONDS,
    LEAST_COMPANIONS,
    aligned_seconds,
    part_weight,
)
from melodask.stages.search.plan import candidates_per_shard, seeds_per_block
from melodask.stages.seeds.plan import seeds_parts
from melodask.wording import log_by_cause

_READ_SECONDS = 0.001  # one unit, from the store
_START_SECONDS = 2  # the driver and a worker
# docs/background/performance.md has the measurements.
_GB_A_CORE, _GB_A_CORE_WITH_AUDIO = 0.6, 0.8
_BYTES_A_FRAME, _BYTES_A_SAMPLE, _BYTES_A_MATCH, _BYTES_A_UNIT = 3, 4, 42, 12_288
_CONTOUR_BYTES_A_SECOND = 400
_PHRASE_BYTES_A_SECOND = 850  # for both levels and the transcription
_TARGET_HOURS, _LEAST_CORES, _MOST_CORES, _CORES_A_JOB = 1, 2, 256, 16


class StageCost(TypedDict):
    """A stage's cost is its expected units, pairs of windows and processor time."""

    units: int
    pairs: int
    core_hours: float


class Forecast(TypedDict):
    """A forecast holds a job's expected size and cost, and cluster settings to suit it."""

    recordings: int
    hours: float
    candidates: int
    seeds: int
    pairs: int
    shards: int
    core_hours: float
    memory_gb: float
    disk_gb: float
    files: int
    stages: dict[str, StageCost]
    cluster: dict[str, Any]
    failures: list[FailureReport]
    inputs: list[dict[str, Any]]


def forecast_job(job: Job) -> Forecast:
    """This function checks a job's recordings, and estimates a fresh run by a small trial."""
    cluster = job.settings.cluster
    choose_cluster(cluster, WorkerOptions()).warn_of_unused(cluster.model_fields_set)
    check_tani_model(job.settings)
    log_by_cause(raga_warnings_of(job))
    survey = survey_collection(job)
    readings = [survey.readings[recording.id] for recording in job.recordings]
    log_by_cause(f"{r.file}: {warning}" for r in readings for warning in r.warnings)
    entries = complete_entries(job.account.entries, readings, job.account.folder)
    candidate_counts = [size.candidates for size in survey.sizes]
    costs = estimate_costs(
        survey.sample, candidate_counts, [size.disjoint for size in survey.sizes], job.settings
    )
    blocks, shards = _count_blocks_and_shards(costs.seeds, candidate_counts, job.settings)
    stages = _stage_costs(survey, costs, blocks, shards, job.settings)
    core_hours = sum(stage["core_hours"] for stage in stages.values())
    units = sum(stage["units"] for stage in stages.values())
    seconds = sum(size.seconds for size in survey.sizes)
    memory_gb = _GB_A_CORE_WITH_AUDIO if survey.has_audio else _GB_A_CORE
    disk_bytes = (
        sum(size.frames for size in survey.sizes) * _BYTES_A_FRAME
        + seconds * job.settings.contour.rate_hz * _BYTES_A_SAMPLE
        + seconds * _CONTOUR_BYTES_A_SECOND
        + costs.seeds * job.settings.search.matches * _BYTES_A_MATCH
        + seconds * job.settings.phrases.enabled * _PHRASE_BYTES_A_SECOND
        + units * _BYTES_A_UNIT
    )
    return Forecast(
        recordings=len(candidate_counts),
        hours=seconds / 3600,
        candidates=sum(candidate_counts),
        seeds=costs.seeds,
        pairs=sum(stage["pairs"] for stage in stages.values()),
        shards=shards,
        core_hours=core_hours,
        memory_gb=memory_gb,
        disk_gb=disk_bytes / 1e9,
        files=2 * units,
        stages=stages,
        cluster=suggest_request(core_hours, memory_gb),
        failures=survey.failures,
        inputs=[entry.as_dict() for entry in entries],
    )


def suggest_request(core_hours: float, memory_gb: float) -> dict[str, Any]:
    """This function asks for cores to finish in about an hour, with time and memory to spare.

    >>> suggest_request(40, 0.5)
    {'kind': 'slurm', 'cores': 16, 'memory': '13G', 'walltime': '03:00:00', 'max_jobs': 3}
    """
    total_cores = min(max(math.ceil(core_hours / _TARGET_HOURS), _LEAST_CORES), _MOST_CORES)
    cores = min(total_cores, _CORES_A_JOB)
    jobs = math.ceil(total_cores / cores)
    hours = min(math.ceil(3 * core_hours / (cores * jobs)) or 1, 24)
    return {
        "kind": "slurm",
        "cores": cores,
        "memory": f"{math.ceil(1 + 1.5 * memory_gb * cores)}G",
        "walltime": f"{hours:02}:00:00",
        "max_jobs": jobs,
    }


def _count_blocks_and_shards(
    seeds: int, candidate_counts: list[int], settings: Settings
) -> tuple[int, int]:
    if not seeds:
        return 0, 0
    block_seeds = min(seeds_per_block(settings), seeds)
    shard_candidates = candidates_per_shard(block_seeds, seeds, sum(candidate_counts), settings)
    blocks = math.ceil(seeds / block_seeds)
    return blocks, blocks * min(
        math.ceil(sum(candidate_counts) / shard_candidates), len(candidate_counts)
    )


def _stage_costs(
    survey: Survey, costs: Costs, blocks: int, shards: int, settings: Settings
) -> dict[str, StageCost]:
    def stage(units: int, pairs: float, seconds: float) -> StageCost:
        hours = (seconds + units * weights.UNIT) / 3600
        return StageCost(units=units, pairs=round(pairs), core_hours=hours)

    recordings, pairings = len(survey.sizes), len(Geometry.of(settings).pairings)
    pairs_by_recording = [size.candidates**2 / 2 * pairings for size in survey.sizes]
    parts = sum(parts + 1 for parts in map(seeds_parts, pairs_by_recording) if parts > 1)
    pairs = costs.seeds * sum(size.candidates for size in survey.sizes) * pairings
    reading_seconds = sum(size.reading_seconds for size in survey.sizes)
    pass_seconds = blocks * recordings * _READ_SECONDS  # each block reads every recording
    return {
        "pitch": stage(recordings, 0, reading_seconds + _START_SECONDS),
        "candidates": stage(recordings, 0, 0),
        "seeds": stage(recordings + parts, sum(pairs_by_recording), costs.seeds_seconds),
        "search": stage(2 * blocks + shards, pairs, costs.search_seconds + 2 * pass_seconds),
        "refine": stage(blocks, 0, costs.refine_seconds + pass_seconds),
        "phrases": stage(*_phrases_cost(survey) if settings.phrases.enabled else (0, 0, 0)),
    }


def _phrases_cost(survey: Survey) -> tuple[int, float, float]:
    """This function returns the units, pairs and seconds of the phrases stage.

    The stage has no trial: its time comes from the recordings' lengths alone.
    """
    lengths = [size.seconds for size in survey.sizes]
    total, aligned_total = sum(lengths), sum(map(aligned_seconds, lengths))
    usual = max(COMPANION_SECONDS, LEAST_COMPANIONS * aligned_total / max(len(lengths), 1))
    seconds = weights.of_transcribing(total)
    seconds += len(LEVELS) * (weights.of_gathering(total) + weights.of_linking(total))
    for length in lengths:
        companion_seconds = min(usual, aligned_total - aligned_seconds(length))
        seconds += count_parts(length) * part_weight(length, companion_seconds)
    # A level has cuts, links, groups and spellings. The rest serve both levels.
    level_units = len(lengths) + math.ceil(total / SECONDS_IN_A_BLOCK) + 2
    shared_units = 1 + sum(map(count_parts, lengths)) + len(lengths)
    return shared_units + len(LEVELS) * level_units, 0, seconds
