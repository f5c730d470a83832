"""This module injects faults into the units that workers compute."""


def before_each_unit(monkeypatch, fault):
    """This function makes the worker call `fault(root, unit)` before it computes each unit.

    `fault` must be a nested function, so that it is pickled whole rather than by name.
    """

    def run(root, unit):
        from melodask.engine.execution.worker import run_unit

        fault(root, unit)
        run_unit(root, unit)

    monkeypatch.setattr("melodask.engine.execution.packing.run_unit", run)


def make_units_fail(monkeypatch, kind, error, tries, times=1000, label=None):
    """This function makes the first tries at a kind of unit raise `error`.

    With a `label`, only that unit fails. Each try adds a byte to the file `tries`.
    """

    def run(root, unit):
        from unittest import mock

        from melodask.engine.execution import worker
        from melodask.stages.registry import STAGES

        if unit.kind != kind or label not in (None, unit.label):
            return worker.run_unit(root, unit)
        with tries.open("a") as file:
            file.write("x")
        if tries.stat().st_size > times:
            return worker.run_unit(root, unit)
        task = STAGES[unit.stage].tasks[kind].replace(":", ".")
        with mock.patch(task, side_effect=error), mock.patch.object(worker, "time"):
            return worker.run_unit(root, unit)

    monkeypatch.setattr("melodask.engine.execution.packing.run_unit", run)
