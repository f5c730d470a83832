"""These tests check that one declaration is all that a table needs."""

import pkgutil
import string

import pytest

from melodask.results.tables.parts import STRETCH, TEXT, parts_from
from melodask.results.tables.registry import TABLES, TableSpec
from melodask.stages.registry import JOB_STAGES


@pytest.mark.parametrize("spec", TABLES.values(), ids=TABLES)
def test_a_declaration_fits_its_table(spec, reference_run):
    columns = set(reference_run.table(spec.name))
    assert set(spec.needs) <= set(JOB_STAGES)
    if spec.label:
        named = {column for _, column, _, _ in string.Formatter().parse(spec.label) if column}
        assert named | set(STRETCH) <= columns
    if spec.special_export:
        assert callable(pkgutil.resolve_name(spec.special_export))


def openings(reader):
    """This function reads a toy table, which has the first 1.5 s of each recording."""
    parts = (
        {"recording": [recording], "start": [0.0], "end": [1.5], "raga": [entry.metadata["raga"]]}
        for recording, entry in reader.entries.items()
    )
    return parts_from(STRETCH | {"raga": TEXT}, parts)


def test_a_new_table_is_read_and_exported_in_every_form(
    reference_run, monkeypatch, tmp_path, run_command
):
    spec = TableSpec("openings", f"{__name__}:openings", ("candidates",), label="in {raga}")
    monkeypatch.setitem(TABLES, spec.name, spec)
    assert run_command("export", reference_run.path, "openings")[1].count("kalyani") == 4
    reference_run.export("openings", tmp_path / "r1.txt", format="audacity", recording="r1")
    assert (tmp_path / "r1.txt").read_text().split("\t")[2].strip() == "in kalyani"
    reference_run.export("openings", tmp_path / "clips", format="wav")
    assert len(list(tmp_path.glob("clips/*.wav"))) == 4
