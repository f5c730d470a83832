"""This test exports phrase groups as labels. The label formats have their tests in tests/io."""


def test_groups_export_as_labels(phrases_run, run_command):
    options = ["--format", "audacity", "--recording", "three", "--top", 1]
    status, out, _ = run_command("export", phrases_run.path, "phrases", *options)
    assert (status, [line.split("\t")[2] for line in out.splitlines()]) == (0, ["group 1"])
