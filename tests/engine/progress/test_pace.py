"""This test checks a job's pace, and the dashboard that shows it, against a fake clock."""

from types import SimpleNamespace

from melodask.engine.progress import pace
from melodask.engine.progress.dashboard import render
from melodask.engine.progress.tally import Tally
from melodask.stages.plan import Plan
from melodask.stages.unit import Unit
from melodask.store.ledger import Failure
from melodask.store.units import Record


def test_the_pace_leaves_out_the_wait_for_workers(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: clock.now, now=0)
    monkeypatch.setattr(pace, "time", clock)
    units = [Unit("search", {"number": number}, "", weight=2) for number in range(10)]
    records = {}
    states = SimpleNamespace(finished=records.get, failed={})
    job, tally = pace.Pace(units), Tally(Plan(None, None, states, units), units)
    clock.now = 500
    job.set_cores(1)
    assert job.seconds_left is None
    for unit in units[:4]:
        clock.now += 10
        records[unit.name] = Record(unit.name, {}, {"pruning": {"means": 750, "dtw": 250}}, 0, "")
        job.finish(unit, records[unit.name])
        tally.count(unit)
    assert (job.seconds_left, job.pairs_a_second) == (60, 100)
    page = render("<run>", job, tally, [Failure(stage="pitch", unit="<id>", error="<cause>")])
    assert all(shown in page for shown in ("0:01:00", "4 of 10", "75.0", "&lt;id&gt;"))
    assert not any(markup in page for markup in ("<run>", "<id>", "<cause>"))
