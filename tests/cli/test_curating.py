"""These tests edit groups from the command line."""

import io

import pandas

from tests.support.curation import id_of, row_of, stretches_of


def test_a_study_from_the_command_line(run_command, concert_run, tmp_path):
    def run(*words, status=0):
        words = [concert_run.path if word == "RUN" else word for word in words]
        code, output, errors = run_command(*words)
        assert code == status, errors
        return output + errors

    stairs = id_of(concert_run, "stairs")
    first, second, *others, last = stretches_of(concert_run, stairs)
    said = run("annotate", "RUN", stairs, "--name", "up\x1b[2J", "--tag", "a", "--star")
    assert said == f'Gave group {stairs} the name "up [2J", tagged it "a", starred it.\n'
    assert "say what to change" in run("annotate", "RUN", stairs, status=2)
    run("curate", "reject", "RUN", stairs, f"{first[0]}@{first[1]:.1f}")
    new_end = f"0:{second[2] - 1:05.2f}"
    run("curate", "move", "RUN", stairs, f"{second[0]}@{second[1]}", "--end", new_end)
    run("curate", "split", "RUN", stairs, f"{last[0]}@{last[2]}", "--name", "last")
    run("curate", "add", "RUN", "last", "third@0.2-0:01.4")
    run("curate", "save", "RUN", "fourth@0.2-1.4", "--name", "mine")
    run("curate", "merge", "RUN", "mine", "last")
    assert stretches_of(concert_run, stairs) == [(*second[:2], round(second[2] - 1, 2)), *others]
    mine = concert_run.table("groups").iloc[-1]
    merged = [last, ("third", 0.2, 1.4), ("fourth", 0.2, 1.4)]
    assert sorted(stretches_of(concert_run, mine["id"])) == sorted(merged)
    assert run("curate", "undo", "RUN", 1).startswith("Undid step 1, which gave group")
    assert row_of(concert_run, stairs)["name"] == ""
    assert "undone" in run("curate", "history", "RUN").splitlines()[1]
    run("curate", "redo", "RUN")
    run("curate", "export", "RUN", "--to", tmp_path / "edits.json")
    (concert_run.path / "edits.sqlite").unlink()
    assert "Imported 9 edits" in run("curate", "import", "RUN", tmp_path / "edits.json")
    assert row_of(concert_run, stairs)["starred"]


def test_find_saves_its_query_and_its_results(run_command, concert_run):
    query = stretches_of(concert_run, id_of(concert_run, "other"))[0]
    stretch = ("--recording", query[0], "--start", query[1], "--end", query[2])
    status, output, errors = run_command(
        "find", concert_run.path, *stretch, "--top", 2, "--format", "csv", "--save", "found"
    )
    results = pandas.read_csv(io.StringIO(output))[["recording", "start", "end"]]
    saved = concert_run.table("groups").iloc[-1]
    assert (status, saved["name"]) == (0, "found")
    assert f"Saved 3 occurrences as group {saved['id']}" in errors
    assert set(stretches_of(concert_run, saved["id"])) == {query, *results.itertuples(False, None)}
