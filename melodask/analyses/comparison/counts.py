"""This module counts each group's occurrences, and the minutes in which they could be sung."""

from __future__ import annotations

import pandas

_LEAST_RAGA_SHARE = 0.1  # of the occurrences in a group's commonest raga


def count_occurrences(
    occurrences: pandas.DataFrame, recordings: pandas.DataFrame, *, by_raga: bool, absent: bool
) -> pandas.DataFrame:
    """This function returns `group`, `who`, `occurrences`, `recordings`, `minutes` and `rate`.

    `recordings` has `recording`, `who`, `raga` and `minutes`. With `absent`, those who had minutes
    for a group and never sang it get a row too.
    """
    keys = ["group", "who"]
    sung = occurrences.groupby(["group", "recording"]).size().rename("occurrences").reset_index()
    sung = sung.merge(recordings, on="recording")
    counts = sung.groupby(keys, as_index=False).agg(
        occurrences=("occurrences", "sum"), recordings=("recording", "size")
    )
    pools = recordings.groupby(["who", "raga"], as_index=False)["minutes"].sum()
    if by_raga:
        ragas = sung[["group", "raga"]].drop_duplicates()
        if absent:
            ragas = sung[["group"]].drop_duplicates().merge(pools[["raga"]], how="cross")
    else:
        ragas = _own_ragas(sung)
    offered = ragas if absent else ragas.merge(counts[keys], on="group")
    offered = offered.merge(pools, on=["raga"] if absent else ["who", "raga"])
    strays = sung.merge(ragas, how="left", indicator=True).query("_merge == 'left_only'")
    minutes = pandas.concat([offered, strays]).groupby(keys, as_index=False)["minutes"].sum()
    rows = minutes.merge(counts, how="left", on=keys)
    rows = rows.fillna(0).astype({"occurrences": "int64", "recordings": "int64"})
    rates = rows["occurrences"] / rows["minutes"].where(rows["minutes"] > 0)
    rows = rows.assign(minutes=rows["minutes"].round(3), rate=rates.round(4))
    return rows[[*keys, "occurrences", "recordings", "minutes", "rate"]]


def _own_ragas(sung: pandas.DataFrame) -> pandas.DataFrame:
    """This function lists each group's ragas. One stray occurrence does not bring in a raga."""
    ragas = sung.groupby(["group", "raga"], as_index=False)["occurrences"].sum()
    most = ragas.groupby("group")["occurrences"].transform("max")
    return ragas.loc[ragas["occurrences"] >= _LEAST_RAGA_SHARE * most, ["group", "raga"]]
