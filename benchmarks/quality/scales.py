"""This benchmark scores inferred scales against the table's, with each raga left out of the fit.

python -m benchmarks.quality.scales
"""

from __future__ import annotations

from unittest import mock

import pandas

from melodask.melody.scale_inference import infer_scale
from tools.make_tonic_model import Performance, left_out_models, read_performances


def compare(performance: Performance) -> dict[str, object]:
    """This function counts the svaras, with their letters, that an inferred scale gets wrong."""
    own = set(performance.raga.scale.svaras)
    found = set(infer_scale(performance.cents, performance.tradition).svaras)
    counts = {"missing": len(own - found), "extra": len(found - own)}
    shares = {"none_missing": own <= found, "exact": own == found}
    return {"collection": performance.collection, **counts, **shares}


def main() -> None:
    """This function prints the means for a recording in each collection."""
    rows = []
    for fold, model in left_out_models(list(read_performances())):
        with mock.patch("melodask.melody.scale_inference.built_in_model", return_value=model):
            rows += [compare(performance) for performance in fold if performance.raga]
    table = pandas.DataFrame(rows)
    groups = pandas.concat([table, table.assign(collection="all")]).groupby("collection")
    print(groups.mean().round(2).assign(recordings=groups.size()).to_string())


if __name__ == "__main__":
    main()
