"""This benchmark gives the average precision of each method of `find` on marked phrases.

python -m benchmarks.quality.find [METHOD...]
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import pandas

import melodask
from benchmarks.support.marked_phrases import (
    TRADITIONS,
    is_chosen_on,
    read_marked_phrases,
    run_collection,
    scoring,
)


def precisions(run: melodask.Run, collection: str, method: str) -> pandas.DataFrame:
    """This function searches for each repeated phrase, and returns its average precision.

    The column `seen` says whether settings were chosen on that phrase.
    """
    scorer, phrases = scoring(), read_marked_phrases(collection)
    queries = scorer.repeated(phrases)
    find_queries = [melodask.Query(*query[:3]) for query in queries]
    hits = run.find_all(find_queries, method=method, top=50, same_recording=True).table
    rows = []
    for number, query in enumerate(queries, 1):
        query_hits = hits.loc[hits["query"] == number, ["recording", "start", "end"]]
        ranked = [scorer.Span(*row) for row in query_hits.itertuples(index=False)]
        precision = scorer.average_precision(query, ranked, phrases)
        rows.append((query.recording, is_chosen_on(query), precision))
    return pandas.DataFrame(rows, columns=["recording", "seen", "precision"])


def across_precisions(run: melodask.Run, method: str) -> list[float]:
    """This function seeks the phrases of `sancaras` whose labels the other recording has too.

    It returns the mean average precision when only that recording is searched, and when all are.
    """
    scorer, phrases, rows = scoring(), read_marked_phrases("sancaras"), []
    for query in phrases:
        others = {other.recording for other in phrases if other.label == query.label}
        for other in others - {query.recording}:
            rows.append([])
            for recordings in ([other], []):
                hits = run.find(
                    melodask.Query(*query[:3]), method=method, top=50, recordings=recordings
                )
                spans = hits[["recording", "start", "end"]].itertuples(index=False)
                ranked = [scorer.Span(*row) for row in spans]
                rows[-1].append(scorer.label_precision(other, query.label, ranked, phrases))
    return pandas.DataFrame(rows).mean().tolist()


def main(methods: list[str]) -> None:
    """This function prints a row for each collection and method."""
    print("| collection | method | all | chosen on | held out |")
    for collection in TRADITIONS:
        with tempfile.TemporaryDirectory() as folder:
            run = run_collection(collection, Path(folder))
            for method in methods:
                scores = precisions(run, collection, method)
                seen = scores["seen"]
                parts = (scores, scores[seen], scores[~seen])
                cells = (f"{part['precision'].mean():.3f} ({len(part)})" for part in parts)
                print("|", " | ".join([collection, method, *cells]), "|", flush=True)
                by_recording = scores.groupby("recording")["precision"].mean().round(3)
                print("   ", by_recording.to_dict(), file=sys.stderr)
                if collection == "sancaras":
                    alone, among_all = across_precisions(run, method)
                    print(f"    across recordings: {alone:.3f}, and among all {among_all:.3f}")


if __name__ == "__main__":
    main(sys.argv[1:] or ["phrase", "dtw", "similarity", "rlcs"])
