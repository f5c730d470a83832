"""These tests give the options that are whole numbers their most extreme values."""

import io
import math

import pytest

import melodask
from melodask import SettingsError
from melodask.engine.clusters.choice import WorkerOptions, choose_cluster
from melodask.methods.find import method_names
from melodask.settings import ClusterSettings
from tests.support.planted import PLANTED_QUERY


@pytest.mark.parametrize("top", [2**63, 10**30, math.inf])
@pytest.mark.parametrize("table", ["seeds", "matches", "groups"])
def test_a_huge_top_exports_all(reference_run, table, top):
    reference_run.export(table, whole := io.BytesIO())
    reference_run.export(table, limited := io.BytesIO(), top=top)
    assert limited.getvalue() == whole.getvalue()


@pytest.mark.parametrize("method", method_names())
def test_a_huge_top_finds_all(planted_run, method):
    huge, enough = (
        planted_run.find(PLANTED_QUERY, method=method, same_recording=True, top=top)
        for top in (10**30, 10_000)
    )
    assert huge.equals(enough)
    assert len(huge) > 1


@pytest.mark.parametrize("value", [0, -1, -(10**30), math.nan])
def test_a_count_below_one_is_refused(reference_run, value):
    for call in (
        lambda: reference_run.export("seeds", io.BytesIO(), top=value),
        lambda: reference_run.find(melodask.Query("r0", 1, 3), top=value),
        lambda: reference_run.draw_sample(pairs=value),
        lambda: reference_run.draw_sample(top=value),
        lambda: melodask.write_report(reference_run.path, top=value),
        lambda: melodask.write_report(reference_run.path, occurrences=value),
    ):
        with pytest.raises(SettingsError, match="should be at least 1"):
            call()


@pytest.mark.parametrize("value", [-1, 2.5, math.nan, math.inf])
def test_a_seed_or_a_number_of_things_is_whole(reference_run, value):
    for call in (
        lambda: reference_run.draw_sample(seed=value),
        lambda: melodask.evaluate_nyas(reference_run.path, seed=value),
        lambda: melodask.evaluate_similarity(reference_run.path, noise=value),
    ):
        with pytest.raises(SettingsError, match="should be a whole number"):
            call()


@pytest.mark.parametrize("workers", [10**6, 10**30, 2.5, math.nan])
def test_no_cluster_is_chosen_that_could_never_start(workers):
    with pytest.raises(SettingsError, match=r"workers = .*: should be a whole number from 1 to"):
        choose_cluster(ClusterSettings(), WorkerOptions(workers))


def test_a_study_of_a_run_refuses_negative_workers(planted_run, run_command, tmp_path):
    (tmp_path / "marks.csv").write_text("recording,start,end,label\none,5,7.4,a\none,30,32.4,a\n")
    for study in ("similarity", "spotting"):
        options = ("--labels", tmp_path / "marks.csv", "--workers=-1")
        status, _, errors = run_command("evaluate", study, planted_run.path, *options)
        assert (status, "workers = -1: should be at least 1" in errors) == (2, True)
