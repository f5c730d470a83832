"""This module orders the tests, and runs each docstring's example in a copy of the demo's run."""

import gc
import os
import shutil

import pytest

import melodask
from tests.support.building import built_once
from tests.support.order import in_order

gc.set_threshold(20_000)  # as the command does: imports and compilers make little garbage
# The tests' processes fill the cores already, and a thread of BLAS spins while it waits for one.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _needs_the_demo(item):
    examples = item.dtest.examples if isinstance(item, pytest.DoctestItem) else ()
    return any("runs/demo" in example.source or ".csv" in example.source for example in examples)


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    for item in filter(_needs_the_demo, items):
        item.add_marker(pytest.mark.manual)
    yield  # pytest leaves out the tests that are not asked for
    items[:] = in_order(items)
    gc.freeze()  # The modules and the tests stay to the end, so no collection need visit them.


@pytest.fixture(autouse=True)
def _example_context(request, doctest_namespace):
    doctest_namespace["melodask"] = melodask
    if _needs_the_demo(request.node):
        folder = request.getfixturevalue("tmp_path")
        shutil.copytree(request.getfixturevalue("_demo_folder"), folder, dirs_exist_ok=True)
        request.getfixturevalue("monkeypatch").chdir(folder)


@pytest.fixture(scope="session")
def _demo_folder(request):
    """This has the demo's run, and the files of labels that the examples name."""
    return built_once(request, _write_examples_folder)[0]


def _write_examples_folder(folder):
    import pandas

    from melodask.demo.synthesis import synthesise
    from tests.support.ratings import rate_all

    run = melodask.run_demo(folder / "runs/demo", progress=False).run
    planted = pandas.DataFrame([row for performance in synthesise() for row in performance.planted])
    phrases = planted.assign(label=planted["phrase"])[["recording", "start", "end", "label"]]
    phrases.to_csv(folder / "phrases.csv", index=False)
    nyas = run.nyas()[["recording", "start", "end"]]
    nyas.to_csv(folder / "nyas.csv", index=False)
    nyas.assign(label="flat").to_csv(folder / "flat.csv", index=False)
    run.export("pitch", folder / "reference-pitch")
    rated = melodask.open_run(shutil.copytree(run.path, folder / "rated"))
    rated.draw_sample(pairs=6, top=2)
    rate_all(rated, "rater")
    rated.export("ratings", folder / "rated.csv")
    shutil.rmtree(rated.path)
