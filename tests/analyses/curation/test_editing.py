"""These tests make each kind of edit, refuse wrong ones, and undo them."""

import io
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas
import pytest

import melodask
from melodask import InputError, MelodaskError, SettingsError
from tests.support import concert
from tests.support.curation import all_groups, edit_in_every_way, id_of, row_of, stretches_of


def exported(run, table, **options):
    run.export(table, file := io.BytesIO(), **options)
    return file.getvalue().decode()


def test_a_description_is_in_the_tables_and_the_labels(concert_run):
    run, stairs = concert_run, id_of(concert_run, "stairs")
    found_spelling = row_of(run, stairs)["svaras"]
    run.curation.annotate(
        stairs,
        name=" Mo\u0304hana\tascent ",
        note="a\r\nb",
        svaras="ச ரி க",
        add_tags=["x; y", "X"],
    )
    run.curation.annotate("mohana ascent", starred=True, remove_tags="Y", add_tags="z")
    described = row_of(run, stairs)[["name", "note", "svaras", "tags", "starred"]].tolist()
    assert described == ["Mōhana ascent", "a\nb", "ச ரி க", "x, z", True]
    assert "Mōhana ascent" in exported(run, "phrases", format="audacity", recording="heard")
    run.curation.annotate(stairs, name="", svaras="")
    assert row_of(run, stairs)[["name", "svaras"]].tolist() == ["", found_spelling]


def test_a_hidden_group_leaves_a_gap_and_is_exported_only_by_name(concert_run):
    before = concert_run.table("groups")
    concert_run.curation.annotate(1, hidden=True)
    assert concert_run.table("groups")["group"].tolist() == before["group"].tolist()[1:]
    assert before["id"][0] not in exported(concert_run, "phrases")
    assert before["id"][0] in exported(concert_run, "phrases", groups=[1])


def test_rejecting_moving_and_adding_change_the_counts_and_spellings(concert_run):
    run, stairs = concert_run, id_of(concert_run, "stairs")
    first, second, *others = stretches_of(run, stairs)
    run.curation.reject(stairs, f"{first[0]}@0:{first[1] + 0.5:05.2f}")
    run.curation.move(stairs, second, end=second[1] + 1)
    moved = (*second[:2], round(second[1] + 1, 3))
    assert stretches_of(run, stairs) == [moved, *others]
    assert row_of(run, stairs)["occurrences"] == 5
    assert run.table("phrases").query("id == @stairs")["svaras"].iloc[0] == "S R2 G3"
    change = run.curation.add(stairs, [first, others[0]])
    assert stretches_of(run, stairs) == [first, moved, *others]
    assert "1 occurrence of those already" in change.warnings[0]


def test_a_split_and_a_merge_lose_nothing(concert_run):
    run, stairs = concert_run, id_of(concert_run, "stairs")
    whole = stretches_of(run, stairs)
    new = run.curation.split(stairs, whole[3:], name="odd").id
    assert (stretches_of(run, stairs), stretches_of(run, new)) == (whole[:3], whole[3:])
    assert row_of(run, new)["group"] == len(run.table("groups"))
    run.curation.annotate(new, note="higher", add_tags="t")
    run.curation.annotate(stairs, note="lower")
    run.curation.merge(stairs, "odd")
    assert stretches_of(run, stairs) == whole
    assert row_of(run, stairs)[["name", "note", "tags"]].tolist() == ["odd", "lower\nhigher", "t"]
    assert run.curation.annotate(new, starred=True).id == stairs


def test_passages_are_edited_as_phrases_are(sangatis_run, tmp_path):
    run = melodask.open_run(shutil.copytree(sangatis_run.path, tmp_path / "run"))
    passage = run.curation.annotate("Passage 1", name="pallavi").id
    first, *others = stretches_of(run, passage, "passages")
    run.curation.reject("pallavi", first)
    assert stretches_of(run, passage, "passages") == others
    differences = run.table("differences")
    assert len(differences)
    assert not differences.query("recording == @first[0] and end <= @others[0][2]").size
    with pytest.raises(InputError, match="unlike levels"):
        run.curation.merge(1, passage)


def test_a_wrong_edit_is_refused_and_stores_nothing(concert_run):
    curation, stairs = concert_run.curation, id_of(concert_run, "stairs")
    whole = stretches_of(concert_run, stairs)
    for act, message in (
        (lambda: curation.annotate("gaaaaaaa", name="x"), "has no group 'gaaaaaaa'"),
        (lambda: curation.annotate(0, name="x"), "has no group '0'"),
        (lambda: curation.annotate(1, name="kept?", svaras="hello"), "not a svara"),
        (lambda: curation.annotate(1, name="x" * 201), "up to 200"),
        (lambda: curation.annotate(1, name=3), "is a text"),
        (lambda: curation.annotate(1, starred="no"), "true or false"),
        (lambda: curation.annotate(1, add_tags="a", remove_tags="A"), "both added and removed"),
        (lambda: curation.reject(stairs, whole), "hide it instead"),
        (lambda: curation.split(stairs, whole), "no occurrence left"),
        (lambda: curation.reject(stairs, [whole[0], "third@1"]), "no occurrence in third at 1 s"),
        (lambda: curation.reject(stairs, "heard"), "RECORDING@TIME"),
        (lambda: curation.move(stairs, whole[0]), "give a new start"),
        (lambda: curation.move(stairs, whole[0], end=0.1), "does not end after"),
        (lambda: curation.move(stairs, whole[0], end=float("nan")), "needs a start and an end"),
        (lambda: curation.move(stairs, whole[0], start=whole[1][1], end=whole[1][2]), "another"),
        (lambda: curation.save("heard@3"), "needs a start and an end"),
        (lambda: curation.save("heard@0.6-1.4"), "of pitch"),  # a percussion solo
        (lambda: curation.save("heard@3-500"), "outside the recording"),
        (lambda: curation.save([]), "no stretch"),
        (lambda: curation.merge(stairs, stairs), "with itself"),
        (lambda: curation.undo(), "nothing to undo"),
        (lambda: curation.redo(4), "no step 4"),
    ):
        with pytest.raises((InputError, SettingsError), match=message):
            act()
    assert concert_run.table("edits").empty


def test_an_edit_that_changes_nothing_is_no_step(concert_run):
    assert concert_run.curation.annotate(1, name="a", add_tags="b").step == 1
    again = concert_run.curation.annotate(1, name="a", add_tags="b", remove_tags="c", hidden=False)
    assert again.step is None
    assert "no tag 'c'" in again.warnings[0]


def test_an_early_step_is_undone_and_restored_under_later_ones(concert_run):
    ids, curation = edit_in_every_way(concert_run), concert_run.curation
    edited, steps = all_groups(concert_run), concert_run.table("edits").groupby("action")["step"]
    curation.undo(steps.min()["reject"])
    assert row_of(concert_run, ids["ஏணி"])[["occurrences", "starred"]].tolist() == [6, True]
    curation.undo(steps.min()["save"])
    assert ids["saved"] not in set(concert_run.table("groups")["id"])
    assert set(concert_run.table("edits").query("undone")["action"]) == {
        "reject",
        "save",
        "describe",
    }
    assert [curation.redo().step, curation.redo().step] == [
        steps.min()[a] for a in ("save", "reject")
    ]
    assert all_groups(concert_run) == edited


@pytest.mark.parametrize("seed", range(2))
def test_any_edits_are_undone_and_redone_exactly(concert_run, seed):
    rng, curation = np.random.default_rng(seed), concert_run.curation
    states = [concert_run.table("phrases").to_csv()]
    while len(states) < 12:
        rows = concert_run.table("phrases")
        row, other = (rows.iloc[k] for k in rng.integers(len(rows), size=2))
        action, arguments, options = [
            (curation.annotate, [row.id], {"name": str(rng.random())}),
            (curation.reject, [row.id, row], {}),
            (curation.move, [row.id, row], {"end": row.end + rng.uniform(-1, 1)}),
            (curation.add, [row.id, other], {}),
            (curation.split, [row.id, row], {}),
            (curation.merge, [row.id, other.id], {}),
            (curation.save, [[row, other]], {}),
        ][rng.integers(7)]
        try:
            is_step = action(*arguments, **options).step
        except MelodaskError:
            is_step = False
        state = concert_run.table("phrases").to_csv()
        assert (state != states[-1]) == bool(is_step)
        states += [state] if is_step else []
    for act, expected in ((curation.undo, states[-2::-1]), (curation.redo, states[1:])):
        assert [act() and concert_run.table("phrases").to_csv() for _ in expected] == expected


def test_edits_at_once_lose_nothing(concert_run):
    tags = [f"tag {number}" for number in range(8)]
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda tag: concert_run.curation.annotate(1, add_tags=tag), tags))
    assert sorted(concert_run.table("groups")["tags"][0].split(", ")) == tags


def test_no_edit_changes_how_the_job_is_scored(concert_run):
    labels = concert_run.path.parent / "planted.csv"
    before = melodask.evaluate_phrases(concert_run.path, labels).table
    concert_run.curation.annotate(id_of(concert_run, "stairs"), hidden=True)
    pandas.testing.assert_frame_equal(
        melodask.evaluate_phrases(concert_run.path, labels).table, before
    )


def test_a_name_stays_text_in_a_spreadsheet(concert_run):
    concert_run.curation.annotate(1, name="=1+1", note=concert.ODD_ID)
    for table in ("groups", "edits"):
        assert '"\'=1+1"' in exported(concert_run, table)
