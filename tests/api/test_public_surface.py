"""These tests keep the promise that a program written for one release works in every later one."""

import inspect

import pytest

import melodask
from tests.support.surface import current_lines, frozen_lines
from tools.make_api_page import PAGE, documented_parameters, public_functions, render, sections_of

FUNCTIONS = public_functions()


@pytest.fixture(scope="module")
def surface_lines():
    """This fixture has the lines that describe the public surface as it is now."""
    return current_lines()


def test_nothing_public_has_gone_or_changed(surface_lines):
    assert sorted(frozen_lines() - surface_lines) == []


def test_nothing_has_become_public_by_accident(surface_lines):
    assert sorted(surface_lines - frozen_lines()) == [], "if meant: python -m tests.support.surface"


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_types_and_documents_each_argument_and_has_an_example(name):
    signature, sections = inspect.signature(FUNCTIONS[name]), sections_of(FUNCTIONS[name])
    parameters = [parameter for key, parameter in signature.parameters.items() if key != "self"]
    for parameter in parameters:
        assert parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
        assert parameter.annotation is not parameter.empty
    assert list(documented_parameters(FUNCTIONS[name])) == [
        parameter.name for parameter in parameters
    ]
    assert ("returns" in sections) == (signature.return_annotation != "None")
    assert "examples" in sections


def test_a_misspelt_option_is_refused_even_where_a_run_needs_no_workers(reference_run):
    with pytest.raises(TypeError, match="wrokers"):
        melodask.calibrate_rate(reference_run.path, wrokers=3)


def test_the_api_page_is_current():
    assert PAGE.read_text("utf-8") == render(), "run: python -m tools.make_api_page"
