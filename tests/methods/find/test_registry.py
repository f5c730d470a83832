"""These tests check that the modules of `methods/find` are the methods of `find`."""

import pytest

from melodask import Query, SettingsError
from melodask.methods.find import DEFAULT_METHOD, load_method, method_names


def test_each_module_is_a_method_and_the_default_comes_first():
    assert method_names()[0] == DEFAULT_METHOD
    assert {"phrase", "similarity", "rlcs", "dtw"} <= set(method_names())
    assert all(callable(load_method(name)) for name in method_names())


@pytest.mark.parametrize("name", ["__init__", "..matching.search", "os"])
def test_no_other_module_is_imported_as_a_method(planted_run, name):
    with pytest.raises(SettingsError, match="unknown method"):
        planted_run.find(Query("one", 5, 7), method=name)
