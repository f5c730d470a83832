"""This module compares stored runs, and tells which of their units were written."""

import pandas

from melodask.store.schema import KINDS

SEARCH_KINDS = {"search_limits", "search", "search_merge"}
LEVEL_KINDS = {level + x for level in ("phrases", "passages") for x in ("_cuts", "_links", "")}


def assert_same_results(run, expected):
    """This function checks that two runs have exactly the same results, and that those exist.

    The groups' ids may differ, since they stay from a run's earlier jobs.
    """
    for name in ("seeds", "matches", "phrases", "groups"):
        tables = [each.table(name).drop(columns="id", errors="ignore") for each in (run, expected)]
        assert len(tables[0]), name
        pandas.testing.assert_frame_equal(*tables, check_exact=True)


def write_times(run_folder):
    """This function returns the time at which each unit was written, by the unit's folder."""
    return {
        record.parent: record.stat().st_mtime_ns
        for kind in KINDS
        for record in (run_folder / kind).glob("*/zarr.json")
    }


def written_since(run_folder, before):
    """This function returns the folders of the units written since `before`, a `write_times`."""
    return [
        unit for unit, time_ns in write_times(run_folder).items() if before.get(unit) != time_ns
    ]


def kinds_of(units):
    """This function returns the set of the kinds of some units, which are given as folders."""
    return {unit.parent.name for unit in units}


def count_units(run_folder, kind):
    """This function returns how many units of a kind a run holds."""
    return len(list((run_folder / kind).glob("*/")))


def recordings_by_id(run):
    """This function returns a run's table of recordings, indexed by their ids."""
    return run.table("recordings").set_index("recording")
