"""The average precision of each method of `find`, on the recordings with marked phrases.

python -m benchmarks.quality.find [METHOD...]
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import pandas

import melodask
from benchmarks.support.marked_phrases import TRADITIONS, is_chosen_on, marked, prepared, scoring


def precisions(run: melodask.Run, collection: str, method: str) -> pandas.DataFrame:
    score, phrases = scoring(), marked(collection)
    queries = score.repeated(phrases)
    asked = [melodask.Query(*query[:3]) for query in queries]
    found = run.find_all(asked, method=method, top=50, same_recording=True).table
    rows = []
    for number, query in enumerate(queries, 1):
        own = found.loc[found["query"] == number, ["recording", "start", "end"]]
        ranked = [score.Span(*row) for row in own.itertuples(index=False)]
        precision = score.average_precision(query, ranked, phrases)
        rows.append((query.recording, is_chosen_on(query), precision))
    return pandas.DataFrame(rows, columns=["recording", "seen", "precision"])


def main(methods: list[str]) -> None:
    print("| collection | method | all | chosen on | held out |")
    for collection in TRADITIONS:
        with tempfile.TemporaryDirectory() as folder:
            run = prepared(collection, Path(folder))
            for method in methods:
                scores = precisions(run, collection, method)
                seen = scores["seen"]
                parts = (scores, scores[seen], scores[~seen])
                cells = (f"{own['precision'].mean():.3f} ({len(own)})" for own in parts)
                print("|", " | ".join([collection, method, *cells]), "|", flush=True)
                each = scores.groupby("recording")["precision"].mean().round(3)
                print("   ", each.to_dict(), file=sys.stderr)


if __name__ == "__main__":
    main(sys.argv[1:] or ["phrase", "dtw", "similarity", "rlcs"])
