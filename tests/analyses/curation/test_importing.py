"""These tests pass edits from one run to a colleague's, in files as people save them."""

import gzip
import json
import re
import shutil

import pytest

import melodask
from melodask import InputError, SettingsError
from tests.support.curation import all_groups, edit_in_every_way, id_of, row_of, stretches_of


@pytest.fixture
def colleague(concert_run, tmp_path):
    """This fixture is a second run of the same job."""
    return melodask.open_run(shutil.copytree(concert_run.path, tmp_path / "colleague"))


@pytest.fixture
def file(tmp_path):
    return tmp_path / "edits.json"


def test_an_import_gives_the_same_tables_once_and_is_undone_whole(concert_run, colleague, file):
    unedited = all_groups(colleague)
    edit_in_every_way(concert_run)
    melodask.correct_recording(concert_run, "third", tonic=151, raga="todi", leave_out=[(2, 3)])
    count = concert_run.curation.export_edits(file)
    assert (
        colleague.curation.import_edits(file).summary == f"imported {count} edits from edits.json"
    )
    assert all_groups(colleague) == all_groups(concert_run)
    assert melodask.correct_recording(colleague).equals(melodask.correct_recording(concert_run))
    assert colleague.curation.import_edits(concert_run.path).step is None
    colleague.curation.undo()
    assert all_groups(colleague) == unedited
    colleague.curation.import_edits(file)
    assert all_groups(colleague) == all_groups(concert_run)


def test_a_colleagues_other_ids_reach_the_groups_with_the_same_music(concert_run, colleague, file):
    stairs = id_of(concert_run, "stairs")
    first, second, *others = stretches_of(concert_run, stairs)
    concert_run.curation.annotate(stairs, name="theirs", add_tags="a")
    concert_run.curation.reject(stairs, first)
    concert_run.curation.export_edits(file)
    file.write_text(file.read_text().replace(stairs, "gaaaaaaa"))
    colleague.curation.annotate(stairs, name="mine", add_tags="b")
    colleague.curation.reject(stairs, second)
    change = colleague.curation.import_edits(file)
    assert change.warnings == (f'edits.json: group {stairs}: the name "mine" is now "theirs"',)
    assert row_of(colleague, stairs)[["name", "tags"]].tolist() == ["theirs", "b, a"]
    assert stretches_of(colleague, stairs) == others


def test_a_later_file_withdraws_their_edits_but_never_ones_own(concert_run, colleague, file):
    concert_run.curation.annotate(1, name="theirs")
    colleague.curation.annotate(2, name="mine")
    colleague.curation.import_edits(concert_run.path)
    concert_run.curation.import_edits(colleague.path / "edits.sqlite")
    concert_run.curation.undo()
    concert_run.curation.undo()
    concert_run.curation.export_edits(file)
    change = colleague.curation.import_edits(file)
    assert colleague.table("groups")["name"].tolist()[:2] == ["", "mine"]
    assert "1 edit of your own stayed in force" in change.warnings[0]


def test_edits_of_music_that_is_not_here_are_kept_and_named(concert_run, reference_run, tmp_path):
    other = melodask.open_run(shutil.copytree(reference_run.path, tmp_path / "other"))
    unedited = all_groups(other)
    edit_in_every_way(concert_run)
    melodask.correct_recording(concert_run, "third", tonic=151)
    warnings = "\n".join(other.curation.import_edits(concert_run.path).warnings)
    assert "'ஏணி': its music left the collection" in warnings
    assert "third: is not in the collection" in warnings
    assert all_groups(other) == unedited
    assert other.curation.export_edits(tmp_path / "a") == concert_run.curation.export_edits(
        tmp_path / "b"
    )


def test_a_file_saved_again_gives_the_same(concert_run, colleague, file):
    edit_in_every_way(concert_run)
    concert_run.curation.export_edits(file)
    text = file.read_text(encoding="utf-8")
    for content in (
        text.replace("\n", "\r\n").encode("utf-8-sig"),
        json.dumps(json.loads(text), indent=4, sort_keys=True).encode("utf-16"),
        gzip.compress(text.encode()),
        re.sub(r"(\d)T(\d.{7})\+00:00", r"\1 \2Z", text).encode(),
    ):
        file.write_bytes(content)
        (colleague.path / "edits.sqlite").unlink(missing_ok=True)
        colleague.curation.import_edits(file)
        assert all_groups(colleague) == all_groups(concert_run)


def test_a_wrong_file_is_named_and_none_of_it_is_stored(concert_run, colleague, file):
    edit_in_every_way(concert_run)
    melodask.correct_recording(concert_run, "third", tonic=151)
    concert_run.curation.export_edits(file)
    text = file.read_text(encoding="utf-8")
    for wrong, message in (
        (text[:-40], "cut short"),
        ("", "not a file of edits"),
        ("step,action\n1,describe", "not a file of edits"),
        (text.replace('"version": 1', '"version": 2'), "newer melodask"),
        (text.replace('"merge"', '"explode"'), r"edit \d+: has the unknown action 'explode'"),
        (text.replace('"starred": true', '"starred": "yes"'), "edit 2: starred is true or false"),
        (text.replace("ச ரி க", "hello"), "edit 1: .* not a svara"),
        (text.replace('"moved"', '"elsewhere"'), "do not suit 'move'"),
        (text.replace("0.2, 1.4]", "1.4, 0.2]"), "does not end after"),
        (text.replace("0.2, 1.4]", "0.2, NaN]"), "finite"),
        (text.replace('"other": "g', '"other": "p'), "to one of passages"),
        (text.replace('"hz": 151', '"hz": -151'), r"edit \d+: .*tonic"),
    ):
        file.write_text(wrong, encoding="utf-8")
        with pytest.raises(InputError, match=f"edits.json: .*{message}"):
            colleague.curation.import_edits(file)
    assert colleague.table("edits").empty


def test_an_export_never_replaces_the_log(concert_run):
    with pytest.raises(SettingsError, match="part of the run"):
        concert_run.curation.export_edits(concert_run.path / "edits.sqlite")
