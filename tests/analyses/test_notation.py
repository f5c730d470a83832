"""These tests search a run of both traditions by notation, and ask it for its svaras."""

import logging

import pytest

from melodask import InputError, Query, SettingsError, open_run
from melodask.analyses import find_all, notation
from melodask.results.reader import RunReader
from melodask.store.folder import open_for_writing
from tests.support import written
from tests.support.processes import read_printed_csv
from tests.support.written import PHRASE, found_in, planted_in

COLUMNS = ["query", "rank", "recording", "start", "end", "distance", "shift_cents", "svaras"]
IN_KALYANI = [("kalyani", "low"), ("kalyani", "middle"), ("kalyani", "middle")]


@pytest.fixture
def unfinished_run(written_run, run_small_job, tmp_path):
    """This fixture is a private run of the same recordings, with no transcriptions."""
    return run_small_job(written_run.path.parent / "music", tmp_path / "run", until="candidates")


def test_open_notation_finds_each_ragas_own_svaras_in_any_octave(written_run, caplog):
    caplog.set_level(logging.INFO, "melodask")
    planted = planted_in(written_run)
    table = written_run.find(Query(svaras=PHRASE), top=len(planted))
    assert list(table.columns) == COLUMNS
    assert table["distance"].is_monotonic_increasing
    assert found_in(written_run, table) == found_in(written_run, planted)
    spellings = table.groupby("recording")["svaras"].agg(" ".join)
    assert "G1 M1 D1 N1 S'" in spellings["kanakangi"]
    assert "n P m g R" in spellings["bhimpalasi"]
    assert "G3 M2 D2 N3 S N3 P M2 G3 R2 in Kalyani" in caplog.text
    assert "1 recording left out, since Mohanam lacks M and N" in caplog.text
    assert "inferred for 1 recording with an absent or unknown raga: nameless" in caplog.text


def test_varieties_and_octaves_narrow_the_search(written_run):
    table = written_run.find(Query(svaras="gu mi dhi nu Ṡ N P M G R"), top=6)
    names = ["kalyani", "nameless", "yaman"]
    assert found_in(written_run, table) == sorted([(name, "middle") for name in names] * 2)
    table = written_run.find(Query(svaras="G. M. D. N. S N. P. M. G. R."), top=2)
    assert found_in(written_run, table) == [("kalyani", "low"), ("yaman", "low")]


def test_an_inferred_scale_is_never_left_out(written_run):
    table = written_run.find(Query(svaras="G3 M1 D2"), top=1000)
    assert "nameless" in set(table["recording"])
    assert set(table["recording"]).isdisjoint({"kalyani", "kanakangi", "mohanam"})


def test_case_counts_in_hindustani_but_m_may_be_shuddha(written_run, caplog):
    both = {"ragas": ["yaman", "bhimpalasi"], "top": 1000}
    assert set(written_run.find(Query(svaras="gmDnS"), **both)["recording"]) == {"bhimpalasi"}
    assert "Yaman lacks g" in caplog.text
    table = written_run.find(Query(svaras="gMDnSnPMgR"), **both)
    assert set(table["recording"]) == {"bhimpalasi"}
    assert found_in(written_run, table.head(2)) == [("bhimpalasi", "middle")] * 2
    assert "Bhimpalasi lacks M: the nearest" in caplog.text
    # Carnatic ragas ignore the case, which says nothing of what M means.
    assert "bhimpalasi" in set(written_run.find(Query(svaras="PMgR"), top=1000)["recording"])


def test_a_svara_that_no_raga_has_is_named_and_the_rest_is_found(written_run, caplog):
    table = written_run.find(Query("KALYANI", svaras="G2 mdnsnpmgr"), top=3)
    assert found_in(written_run, table) == IN_KALYANI
    assert "Kalyani lacks G2" in caplog.text
    written_run.find(Query("mohanam", svaras="M N"))
    assert "Mohanam lacks M and N" in caplog.text


def test_several_spellings_give_each_place_once(written_run):
    spellings = [Query("kalyani", svaras=text) for text in (PHRASE, PHRASE[:-1])]
    table = written_run.find(spellings, top=1000).sort_values("start")
    assert (table["start"].to_numpy()[1:] >= table["end"].to_numpy()[:-1]).all()
    assert found_in(written_run, table) == IN_KALYANI


def test_the_command_says_how_it_understood(run_command, written_run):
    options = ("--svaras", "ga ma dha ni sa ni pa ma ga ri", "--top", 3, "--format", "csv")
    for limit in ("--recording kalyani", "--in kalyani", "--raga mechakalyani --artist k"):
        status, out, errors = run_command("find", written_run.path, *options, *limit.split())
        assert (status, found_in(written_run, read_printed_csv(out))) == (0, IN_KALYANI)
        assert errors.startswith("'ga ma dha ni sa ni pa ma ga ri' is read as G M D N S N P M G R")
    errors = run_command("find", written_run.path, *options, "--method", "dtw", "--any-pitch")[2]
    assert "warning: method, any pitch: not used in a search by notation" in errors


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["G X"], "'X' is not a svara"),
        ([""], "no svara was typed"),
        (["gm" * 9999], "too long"),
        (["gm", "--start", 0], "--start cannot go with --svaras"),
        (["gm", "--queries", "q.csv"], "--queries cannot go with --svaras"),
        (["gm", "--same-recording"], "no recording of their own"),
        (["gm", "--recording", "yamen"], "did you mean 'yaman'"),
        (["gm", "--recording", "yaman", "--raga", "kalyani"], "no recording is within"),
        (["gm", "--workers", 0], "workers = 0"),
    ],
)
def test_a_wrong_command_says_what_is_wrong(run_command, written_run, arguments, message):
    status, out, errors = run_command("find", written_run.path, "--svaras", *arguments)
    assert (status, out) == (2, "")
    assert message in errors


def test_wrong_queries_in_python(written_run):
    for make in (
        lambda: Query(svaras=["G", "M"]),
        lambda: Query("yaman", 1, 2, svaras="gm"),
        lambda: written_run.find("gmdns"),
        lambda: written_run.find([Query(svaras="gm"), Query("yaman", 1, 2)]),
    ):
        with pytest.raises(SettingsError):
            make()
    with pytest.raises(InputError, match="query 1: 'x' is not a svara"):
        written_run.find_all([Query(svaras="x")])


def test_a_file_mixes_notation_with_stretches(run_command, written_run, scheduler, tmp_path):
    stretch = planted_in(written_run).query("recording == 'sankara'").iloc[0]
    (path := tmp_path / "queries.csv").write_text(
        "recording,start,end,svaras\n"
        f'kalyani,,,"{", ".join(PHRASE)}"\n'
        f"sankara,{stretch.start},{stretch.end},ignored\n"
        "kalyani,,,nonsense\n"
        ",,,G1 M1 D1 N1 S N1 P M1 G1 R1\n"
    )
    options = ("--queries", path, "--top", 3, "--format", "csv", "--scheduler", scheduler)
    status, out, errors = run_command("find", written_run.path, *options)
    tables = dict(list(read_printed_csv(out).groupby("query")))
    assert (status, list(tables)) == (1, [1, 2, 4])
    assert found_in(written_run, tables[1]) == IN_KALYANI
    assert found_in(written_run, tables[2].head(1)) == [("sankara", "middle")]
    assert found_in(written_run, tables[4].head(2)) == [("kanakangi", "middle")] * 2
    assert "query 3: 'nonsense' is not a svara" in errors


def test_many_queries_are_told_briefly_and_agree_on_dask(
    written_run, scheduler, monkeypatch, caplog
):
    caplog.set_level(logging.INFO, "melodask")
    queries = [Query(svaras=PHRASE[k % 7 :]) for k in range(30)]
    here = written_run.find_all(queries, top=2).table
    assert len(caplog.records) < 12
    assert "(and 25 more like it)" in caplog.text
    monkeypatch.setattr(find_all, "_MOST_SEARCHES_IN_PROCESS", 0)
    assert written_run.find_all(queries, top=2, scheduler=scheduler).table.equals(here)


def test_missing_transcriptions_are_stored_unless_few_or_locked(
    unfinished_run, written_run, scheduler, monkeypatch, caplog
):
    def search():
        run = open_run(unfinished_run.path)
        table = run.find(Query(svaras=PHRASE), scheduler=scheduler)
        assert table.equals(written_run.find(Query(svaras=PHRASE)))
        reader = RunReader.open(run.path)
        return len(notation.untranscribed(reader, reader.entries))

    assert search() == len(written.RECORDINGS)
    monkeypatch.setattr(notation, "_MOST_SECONDS_IN_PROCESS", 0)
    with open_for_writing(unfinished_run.path):
        assert search() == len(written.RECORDINGS)
    assert "another job is writing this run" in caplog.text
    assert search() == 0


def test_a_search_of_stored_transcriptions_reads_no_contour(written_run, monkeypatch):
    monkeypatch.setattr("melodask.results.transcriptions.stored_smooth_contour", None)
    monkeypatch.setattr("melodask.results.reader.stored_smooth_contour", None)
    assert len(open_run(written_run.path).find(Query(svaras=PHRASE), top=5)) == 5


def test_the_svaras_command_uses_each_recordings_letters(run_command, unfinished_run, scheduler):
    options = ("--recording", "yaman", "--recording", "kanakangi", "--scheduler", scheduler)
    status, out, _ = run_command("svaras", unfinished_run.path, *options, "--format", "csv")
    table = read_printed_csv(out)
    assert (status, list(table.columns[:4])) == (0, ["recording", "start", "end", "svara"])
    spellings = table.groupby("recording")["svara"].agg(" ".join)
    assert sorted(spellings.index) == ["kanakangi", "yaman"]
    assert "G M D N S' N P M G R" in spellings["yaman"]
    assert "G1 M1 D1 N1 S'" in spellings["kanakangi"]
    assert run_command("svaras", unfinished_run.path, "--recording", "absent")[0] == 2


@pytest.mark.parametrize("method", ["phrase", "similarity"])
def test_an_example_is_sought_as_its_own_tradition_is(written_run, method):
    middle = planted_in(written_run).query("label == 'middle'").groupby("recording").first()
    for name, own, other in (
        ("yaman", "hindustani", "carnatic"),
        ("kalyani", "carnatic", "hindustani"),
    ):
        query = Query(name, middle["start"][name], middle["end"][name])
        usual, in_own, in_other = (
            written_run.find(query, method=method, settings=settings)
            for settings in ({}, {"tradition": own}, {"tradition": other})
        )
        assert usual.equals(in_own)
        assert not usual.equals(in_other)
