"""Search by example."""

import itertools
import wave

import numpy as np
import pandas
import pytest

import melodask
from melodask import Query
from melodask.methods.find import method_names
from melodask.methods.matching.hits import Example, Hit, best_disjoint, extend_last_note
from melodask.methods.scoring.retrieval import Stretch, scores_at_top
from tests.support import planted
from tests.support.planted import ELSEWHERE, FASTER, FIFTH, OCTAVE, PLACES, QUERY, SAME, SLOW
from tests.support.processes import read_printed_csv

PLANTED_QUERY = Query(*QUERY[:3])
QUERY_OPTIONS = ("--recording", "one", "--start", QUERY.start, "--end", QUERY.end)


def places_of(table, slack_seconds=0.2):
    """This function returns the planted place of each row of results, or None where it has none."""

    def is_at(row, place):
        gap = max(abs(row.start - place.start), abs(row.end - place.end))
        return row.recording.removeprefix("'") == place.recording and gap <= slack_seconds

    return [
        next((place for place in PLACES if is_at(row, place)), None) for row in table.itertuples()
    ]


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


def test_the_similarity_options_choose_that_method(run_command, planted_run):
    options = ("--normalisation", "tetrachord", "--hold", 0, "--complexity", "none", "--top", 6)
    status, out, _ = run_command(
        "find", planted_run.path, *QUERY_OPTIONS, *options, "--format", "csv"
    )
    assert (status, set(places_of(read_printed_csv(out)))) == (0, set(PLACES) - {QUERY})
    best, cache = read_printed_csv(out).iloc[0], planted_run._reader().cache
    pair = (
        cache.contour(stretch.recording.lstrip("'"))[
            round(stretch.start * 100) : round(stretch.end * 100)
        ]
        for stretch in (QUERY, best)
    )
    expected = melodask.phrase_distance(*pair, normalisation="tetrachord")
    assert best["distance"] == pytest.approx(expected, abs=1e-3)


def test_rlcs_takes_the_mean_over_several_examples(planted_run):
    examples = [PLANTED_QUERY, Query(*FASTER[:3])]
    options = {"method": "rlcs", "recordings": ["three"], "top": 1}
    separate_distances = [
        planted_run.find(example, **options)["distance"][0] for example in examples
    ]
    together = planted_run.find(examples, **options)
    assert places_of(together) == [ELSEWHERE]
    assert together["distance"][0] == pytest.approx(np.mean(separate_distances), abs=0.02)
    assert not {QUERY, FASTER} & set(places_of(planted_run.find(examples, method="rlcs")))


def test_a_pitch_file_with_its_tonic_or_without(planted_run, tmp_path):
    silence = np.full(50, np.nan)
    file = planted.write_pitch(tmp_path / "q.txt", np.r_[silence, planted.phrase(), silence], 123.4)
    with_tonic = planted_run.find(Query(file=file, tonic_hz=123.4), top=5)
    assert set(places_of(with_tonic)) == {QUERY, SAME, FASTER, SLOW, ELSEWHERE}
    without_tonic = planted_run.find(Query(file=file), top=7)
    assert set(places_of(without_tonic)) == set(PLACES)
    assert (
        without_tonic["distance"][0] < with_tonic["distance"][0] + 8
    )  # it is 36 cents off a semitone


def test_a_sung_clip(run_command, planted_run, tmp_path):
    cents = np.interp(np.arange(0, 240, 100 / 44100), range(240), planted.phrase())
    phase = 2 * np.pi * np.cumsum(170 * 2 ** (cents / 1200)) / 44100
    sound = np.pad(sum(np.sin(k * phase) / k for k in range(1, 8)), 10_000)
    with wave.open(str(tmp_path / "clip.wav"), "wb") as file:
        file.setparams((1, 2, 44100, 0, "NONE", ""))
        file.writeframes(np.int16(8000 * sound).tobytes())
    options = ("--query", tmp_path / "clip.wav", "--tonic", 170, "--top", 5, "--format", "csv")
    status, out, _ = run_command("find", planted_run.path, *options)
    assert (status, set(places_of(read_printed_csv(out), 0.5))) == (
        0,
        {QUERY, SAME, FASTER, SLOW, ELSEWHERE},
    )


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


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--recording thre --start 1 --end 3", "unknown recording 'thre': did you mean 'three'?"),
        ("--recording one --start 59 --end 63", "59 to 63 s is outside the recording, which lasts"),
        ("--recording one --start -1 --end 3", "outside the recording"),
        ("--recording one --start 1 --end inf", "outside the recording"),
        ("--recording one --start nan --end 3", "does not end after it starts"),
        ("--recording one --start 3 --end 1", "does not end after it starts"),
        ("--recording one --start 15.5 --end 17", "one: 15.5 to 17 s is silent"),
        ("--recording hush --start 1 --end 3", "is silent"),
        ("--recording one --start 14.9 --end 17", "is nearly silent"),
        ("--recording one --start 1 --end 1.1", "is too short"),
        ("--recording one --start 1", "needs a --recording, a --start and an --end"),
        ("", "give --recording"),
        ("--query missing.tsv", "missing.tsv"),
        ("--query q.tsv --tonic 0", "tonic of 0 Hz"),
        ("+ --tonic 150", "--tonic goes with --query"),
        ("+ --raga yaman", "unknown raga 'yaman': the run has Tōdi, kalyani"),
        ("+ --raga todi --artist v0", "no recording is within all the limits"),
        ("+ --raga todi --same-recording", "no recording is within all the limits"),
        ("+ --method lcs", "unknown method 'lcs'"),
        ("+ --method rlcs --hold 1", "do not go with 'rlcs'"),
        ("+ --top 0", "top = 0"),
        ("+ --transpose nan", "transposition"),
        ("+ --format xml", "unknown format"),
        ("+ --set seeds.pairs=3", "settled by the run"),
    ],
)
def test_wrong_queries_say_what_is_wrong(run_command, planted_run, arguments, message):
    arguments = arguments.replace("+", " ".join(map(str, QUERY_OPTIONS))).split()
    status, out, errors = run_command("find", planted_run.path, *arguments)
    assert (status, out) == (2, "")
    assert message in errors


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


def test_a_small_overlap_shortens_the_worse_hit():
    hits = [Hit(1, "a", 100, 200), Hit(2, "a", 190, 300), Hit(3, "a", 50, 160), Hit(4, "a", 0, 90)]
    cents = np.r_[np.full(5, np.nan), np.zeros(395)]
    kept = best_disjoint(hits, lambda _: cents, {"a": [(290, 400)]}, 9)
    assert [hit[2:4] for hit in kept] == [(100, 200), (200, 290), (5, 90)]


def test_a_result_takes_in_its_last_note_unless_the_query_cuts_that_too():
    cents = np.r_[np.zeros(120), np.full(50, 500)]
    hit = Hit(0, "a", 0, 100)
    assert extend_last_note(hit, cents, Example(cents, 0, 120), 0.3).end == 120
    assert extend_last_note(hit, cents, Example(cents, 0, 100), 0.3).end == 100
    assert extend_last_note(hit, cents, Example(cents, 0, 120), 0.1).end == 110


def test_scores_at_ten():
    wanted = [Stretch("a", start, start + 100) for start in (0, 200, 400, 600)]
    hits = [Hit(0, "a", 50, 150), Hit(0, "a", 0, 50), Hit(0, "a", 251, 351), Hit(0, "a", 400, 600)]
    assert scores_at_top(hits, wanted) == pytest.approx((0.2, 0.5, 5 * 0.1 / (0.8 + 0.5)))


def test_spotting_is_scored_in_the_query_s_recording(planted_run, tmp_path):
    rows = "recording,start,end,label\none,5,7.4,a\none,30,32.4,a\nthree,20,22.4,a\n"
    (tmp_path / "labels.csv").write_text(rows)
    table = melodask.evaluate_spotting(planted_run.path, tmp_path / "labels.csv").table
    assert table["method"].tolist() == ["rlcs", "phrase"]
    assert table[["precision", "recall", "queries"]].to_numpy().tolist() == [[0.1, 1, 2]] * 2
