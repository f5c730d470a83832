"""This module edits the groups of `tests.support.concert`, and reads what came of it."""

import pandas

from tests.support import concert, repertoire


def id_of(run, label):
    """This function returns the id of the group that has most of a planted phrase."""
    found = repertoire.overlapping(run.table("phrases"), concert.planted_in(run, label), 0.6)
    return found["id"].mode()[0]


def stretches_of(run, group_id, table="phrases"):
    """This function returns a group's occurrences as tuples, in the table's order."""
    rows = run.table(table)
    return list(rows[rows["id"] == group_id][["recording", "start", "end"]].itertuples(False, None))


def row_of(run, group_id, table="groups"):
    """This function returns a group's row."""
    return run.table(table).set_index("id").loc[group_id]


def all_groups(run):
    """This function returns all that the tables say of the groups, in a form that compares."""
    return [run.table(name).to_csv() for name in ("groups", "phrases", "passage_groups")]


def edit_in_every_way(run):
    """This function makes an edit of each kind, and returns the ids by the groups' names."""
    curation, stairs, other = run.curation, id_of(run, "stairs"), id_of(run, "other")
    first, second, *_ = stretches_of(run, stairs)
    curation.annotate(
        stairs, name="ஏணி", note=f"two\n{concert.MARKUP}", svaras="ச ரி க", add_tags="slow, rare"
    )
    curation.annotate(stairs, starred=True)
    curation.reject(stairs, first)
    curation.move(stairs, second, end=second[2] - 0.25)
    parted = curation.split(other, stretches_of(run, other)[:1], name="parted").id
    saved = curation.save([("third", 0.2, 1.4)], name="saved").id
    curation.add(saved, ("fourth", 0.3, 1.2))
    curation.merge(saved, curation.save([("heard", 1.7, 2.4)]).id)
    curation.annotate(curation.save([("fourth", 1.3, 1.9)]).id, hidden=True)
    return {"ஏணி": stairs, "parted": parted, "saved": saved}


def rewrite_manifest(run, change):
    """This function changes the rows of the manifest beside a run, and returns its path."""
    path = run.path.parent / "music/manifest.csv"
    change(pandas.read_csv(path)).to_csv(path, index=False)
    return path
