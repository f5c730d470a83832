"""This module runs the examples in the public docstrings, each in a copy of the demo's folder."""

import shutil

import pandas
import pytest

import melodask


def _needs_the_demo(item):
    examples = item.dtest.examples if isinstance(item, pytest.DoctestItem) else ()
    return any("runs/demo" in example.source or ".csv" in example.source for example in examples)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in filter(_needs_the_demo, items):
        item.add_marker(pytest.mark.manual)


@pytest.fixture(autouse=True)
def _example_context(request, doctest_namespace):
    doctest_namespace["melodask"] = melodask
    if _needs_the_demo(request.node):
        folder = request.getfixturevalue("tmp_path")
        shutil.copytree(request.getfixturevalue("_demo_folder"), folder, dirs_exist_ok=True)
        request.getfixturevalue("monkeypatch").chdir(folder)


@pytest.fixture(scope="session")
def _demo_folder(tmp_path_factory):
    """This has the demo's run, and the files of labels that the examples name."""
    from melodask.demo.synthesis import synthesise
    from tests.support.ratings import rate_all

    folder = tmp_path_factory.mktemp("examples")
    run = melodask.run_demo(folder / "runs/demo", progress=False).run
    planted = pandas.DataFrame([row for performance in synthesise() for row in performance.planted])
    phrases = planted.assign(label=planted["phrase"])[["recording", "start", "end", "label"]]
    phrases.to_csv(folder / "phrases.csv", index=False)
    nyas = run.nyas()[["recording", "start", "end"]]
    nyas.to_csv(folder / "nyas.csv", index=False)
    nyas.assign(label="flat").to_csv(folder / "flat.csv", index=False)
    run.export("pitch", folder / "reference-pitch")
    rated = melodask.open_run(shutil.copytree(run.path, tmp_path_factory.mktemp("rated") / "run"))
    rated.draw_sample(pairs=6, top=2)
    rate_all(rated, "rater")
    rated.export("ratings", folder / "rated.csv")
    return folder
