"""These tests score a run's groups against the phrases and lines that were planted in it."""

import melodask


def test_evaluate_scores_the_groups(phrases_run, planted_phrases, run_command, tmp_path):
    planted_phrases[planted_phrases["recording"] == "one"].to_csv(
        tmp_path / "labels.csv", index=False
    )
    scores = melodask.evaluate_phrases(phrases_run.path, tmp_path / "labels.csv").table.iloc[0]
    assert (scores["recall"], scores["purity"], scores["repeated"]) == (1, 1, 9)
    assert scores["precision"] == 10 / (phrases_run.table("phrases")["recording"] == "one").sum()
    planted_phrases[:1].to_csv(tmp_path / "labels.csv", index=False)
    status, _, errors = run_command(
        "evaluate", "phrases", phrases_run.path, "--labels", tmp_path / "labels.csv"
    )
    assert (status, "labels.csv: marks no phrase twice" in errors) == (2, True)


def test_evaluate_scores_the_passages_against_whole_lines(
    sangatis_run, planted_lines, run_command, tmp_path
):
    planted_lines.assign(label="pallavi").to_csv(labels := tmp_path / "lines.csv", index=False)
    scores = melodask.evaluate_phrases(sangatis_run.path, labels, passages=True).table.iloc[0]
    assert (scores["recall"], scores["purity"]) == (1, 1)
    assert (
        scores["found"] == len(sangatis_run.table("passages")) != len(sangatis_run.table("phrases"))
    )
    options = "--labels", labels, "--passages", "--format", "csv"
    status, output, _ = run_command("evaluate", "phrases", sangatis_run.path, *options)
    assert (status, output.splitlines()[1].split(",")[-2]) == (0, str(scores["found"]))
