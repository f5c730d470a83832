"""These tests hold each stage's declaration against its code and its stored records."""

import pkgutil
import typing

import pytest

from melodask import IncompleteRunError
from melodask.results.reader import RunReader
from melodask.stages.registry import JOB_STAGES, STAGES
from melodask.store import schema
from melodask.store.records import ContentInputs
from melodask.store.units import UnitStore
from tests.support.paths import FIXTURES

# The types of the inputs and of the facts, by kind.
TYPES = {
    getattr(schema, name): typing.get_args(hint)
    for name, hint in typing.get_type_hints(schema).items()
    if typing.get_origin(hint) is schema.Kind
}


@pytest.mark.parametrize("stage", STAGES.values(), ids=STAGES)
def test_a_stage_has_a_task_of_the_right_types_for_each_of_its_kinds(stage):
    kinds = [kind for kind, declared in schema.KINDS.items() if declared.stage == stage.name]
    assert set(stage.tasks) == {kind for kind in kinds if TYPES[kind][0] is not ContentInputs}
    for kind, task in stage.tasks.items():
        hints = typing.get_type_hints(pkgutil.resolve_name(task))
        assert typing.get_args(hints["unit"]) + typing.get_args(hints["return"]) == TYPES[kind]
    for function in filter(None, (stage.plan, stage.warm_up)):
        assert callable(pkgutil.resolve_name(function))


def test_every_kind_belongs_to_a_stage():
    assert TYPES.keys() == schema.KINDS.keys()
    assert {declared.stage for declared in schema.KINDS.values()} == STAGES.keys()


def assert_has_the_keys_of(values, typed_dict):
    """This function checks that a dict has all the required keys of a type, and no unknown one."""
    hints = typing.get_type_hints(typed_dict, include_extras=True)
    required = {key for key in hints if typing.get_origin(hints[key]) is not typing.NotRequired}
    assert required <= values.keys() <= hints.keys(), typed_dict


@pytest.mark.parametrize("version", [*range(1, schema.FORMAT_VERSION + 1), "new"])
def test_stored_records_have_the_keys_of_their_types(version, reference_run):
    store = UnitStore(
        reference_run.path if version == "new" else FIXTURES / f"format-{version}/run"
    )
    records = [(kind, store.require(name)) for kind in TYPES for name in store.names(kind)]
    assert len(records) > 10
    for kind, record in records:
        assert_has_the_keys_of(record.inputs_as(kind), TYPES[kind][0])
        assert_has_the_keys_of(record.facts_as(kind), TYPES[kind][1])


def test_a_record_is_not_read_as_another_kind(reference_run):
    store = UnitStore(reference_run.path)
    with pytest.raises(TypeError, match="is not a seeds unit"):
        store.facts(store.names(schema.CANDIDATES)[0], schema.SEEDS)


@pytest.mark.parametrize("stage", [JOB_STAGES[-1], "later"])
def test_a_run_that_is_older_than_a_stage_says_so(stage):
    with pytest.raises(IncompleteRunError, match=f"{stage} stage, which its job did not have"):
        RunReader.open(FIXTURES / "format-1/run").require(stage, purpose="this")
