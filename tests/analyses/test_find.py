"""These tests search by example, with every method, for a phrase planted at known places."""

import itertools

import pandas
import pytest

import melodask
from melodask import Query
from melodask.methods.find import method_names
from tests.support import planted
from tests.support.planted import (
    ELSEWHERE,
    FASTER,
    FIFTH,
    OCTAVE,
    PLANTED_QUERY,
    QUERY,
    QUERY_OPTIONS,
    SAME,
    SLOW,
    places_of,
)
from tests.support.processes import read_printed_csv


@pytest.mark.parametrize(("tradition", "slack"), [("carnatic", 0.15), ("hindustani", 0.35)])
def test_each_occurrence_is_found_with_its_own_ends(planted_run, tradition, slack):
    results = planted_run.find(PLANTED_QUERY, octaves=False, settings={"tradition": tradition})
    assert list(results)[:6] == ["query", "rank", "recording", "start", "end", "distance"]
    assert set(places_of(results, slack)[:4]) == {SAME, FASTER, SLOW, ELSEWHERE}
    assert not {OCTAVE, FIFTH, QUERY} & set(places_of(results)[:8])
    assert results["rank"].tolist() == list(range(1, 21))
    assert results["distance"].is_monotonic_increasing


@pytest.mark.parametrize("method", method_names())
def test_every_method_finds_the_copies_and_nothing_overlaps(planted_run, method):
    results = planted_run.find(PLANTED_QUERY, method=method, top=200)
    assert {SAME, ELSEWHERE} <= set(places_of(results, 0.3)[:6])
    spans = sorted([QUERY[:3], *results[["recording", "start", "end"]].itertuples(False, None)])
    assert all(a[0] != b[0] or a[2] <= b[1] for a, b in itertools.pairwise(spans))


@pytest.mark.parametrize("method", method_names())
@pytest.mark.parametrize(
    ("options", "moved"),
    [
        ({"octaves": True}, [OCTAVE]),
        ({"transpositions": [700]}, [FIFTH]),
        ({"any_pitch": True}, [OCTAVE, FIFTH]),
    ],
)
def test_other_pitches(planted_run, method, options, moved):
    settings = {"similarity.normalisation": "tonic"} if method == "similarity" else {}
    results = planted_run.find(PLANTED_QUERY, method=method, top=6, settings=settings, **options)
    shifts = dict(zip(places_of(results, 0.3), results["shift_cents"], strict=True))
    assert {OCTAVE, FIFTH} & set(shifts) == set(moved)
    assert [shifts[place] for place in moved] == pytest.approx(
        [place.shift for place in moved], abs=110
    )


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        (["--same-recording"], {"one"}),
        (["--raga", "TODI"], {"three"}),
        (["--artist", "v1", "--artist", "v2"], {"'=two", "three"}),
        (["--in", "three", "--in", "one", "--raga", "kalyani"], {"one"}),
    ],
)
def test_limits(run_command, planted_run, limits, expected):
    status, out, _ = run_command(
        "find", planted_run.path, *QUERY_OPTIONS, *limits, "--format", "csv"
    )
    assert (status, set(read_printed_csv(out)["recording"])) == (0, expected)


@pytest.mark.parametrize("method", method_names())
def test_the_shortest_and_longest_queries(planted_run, tmp_path, method):
    shortest = Query("one", QUERY.start + 1.5, QUERY.start + 2)
    results = planted_run.find(
        shortest, method=method, same_recording=True, top=1 if method == "phrase" else 20
    )
    assert ((results["start"] - SAME.start - 1.5).abs() < 0.1).any()
    long_cents = planted_run._reader().cache.contour("three")[2500:4000]
    file = planted.write_pitch(tmp_path / "q.tsv", long_cents, 140)
    best = planted_run.find(Query(file=file, tonic_hz=140), method=method).iloc[0]
    assert best["recording"] == "three"
    assert [best["start"], best["end"]] == pytest.approx([25, 40], abs=0.3)


def test_a_file_of_queries_gives_what_each_does_alone(
    run_command, planted_run, scheduler, tmp_path
):
    rows = "recording,start,end\none,5,7.4\none,15.5,17\nthree,20,22.4\nfour,1,2\n'=two,10,12\n"
    (tmp_path / "q.csv").write_text(rows)
    options = ("--queries", tmp_path / "q.csv", "--scheduler", scheduler, "--format", "csv")
    status, out, errors = run_command("find", planted_run.path, *options)
    results = read_printed_csv(out).replace("'=two", "=two")
    assert (status, results["query"].unique().tolist()) == (1, [1, 3, 5])
    assert "q.csv: query 2: one: 15.5 to 17 s is silent" in errors
    assert "q.csv: query 4: unknown recording 'four'" in errors
    alone = planted_run.find(Query("three", 20, 22.4)).assign(query=3)
    third = results[results["query"] == 3].reset_index(drop=True)
    pandas.testing.assert_frame_equal(third, alone, check_dtype=False)


def test_rows_with_one_label_go_together(planted_run, scheduler, tmp_path):
    rows = "recording,start,end,label\none,5,7.4,a\nthree,1,3,b\none,30,32.4,a\n"
    (tmp_path / "q.csv").write_text(rows)
    results = planted_run.find_all(tmp_path / "q.csv", together=True, scheduler=scheduler).table
    assert set(results["query"]) == {1, 2}
    assert set(places_of(results)[:3]) == {FASTER, SLOW, ELSEWHERE}
    with pytest.raises(melodask.InputError, match="query 1: unknown recording"):
        planted_run.find_all([Query("four", 1, 2)], scheduler=scheduler)


def test_a_run_needs_its_candidates_and_is_read_again_when_it_changes(run_small_job, finished_copy):
    music = finished_copy / "music"
    with pytest.raises(melodask.IncompleteRunError, match="needs the candidates stage"):
        run_small_job(music, finished_copy / "early", until="pitch").find(Query("r0", 1, 3))
    run = melodask.open_run(finished_copy / "run")
    before = run.find(Query("r0", 1, 3), top=1)
    (music / "r1.tsv").write_bytes((music / "r0.tsv").read_bytes())
    run_small_job(music, run.path, until="candidates")
    after = run.find(Query("r0", 1, 3), top=1)
    assert (after["recording"][0], after["start"][0]) == ("r1", 1)
    assert after["distance"][0] < before["distance"][0] / 5
