"""This test checks that units' fingerprints hold every setting that shapes their results."""

from types import SimpleNamespace

from melodask.settings import ClusterSettings, Settings, setting_fields
from melodask.stages.pitch.extractor_key import extractor_key
from melodask.stages.registry import JOB_STAGES, first_stage_reading
from melodask.stages.unit import method_key


def _keys_named_by(stage):
    all_changed = SimpleNamespace(dotted=lambda: dict.fromkeys(setting_fields(), "changed"))
    return method_key(stage, all_changed)["settings"]


def test_every_setting_that_shapes_a_stored_result_is_in_a_fingerprint():
    extractor = {f"pitch.{key}" for key in extractor_key(Settings().pitch)["settings"]}
    changed = [extractor, *(_keys_named_by(stage) for stage in JOB_STAGES)]
    unread = {key for key in setting_fields() if not any(key in named for named in changed)}
    shards = {"search.seeds_per_shard", "search.candidates_per_shard"}
    cluster = {f"cluster.{key}" for key in ClusterSettings.model_fields}
    # These choose files, whose content is in a fingerprint.
    choosing = {"input.prefer", "input.tier", "input.encoding", "tani.model"}
    choosing |= {"tani.by_tradition"}
    assert unread == {"tradition", "ragas", "refine.cost", *shards, *cluster, *choosing}
    assert all(map(first_stage_reading, choosing | extractor))
