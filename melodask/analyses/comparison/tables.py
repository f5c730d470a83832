"""This module builds the tables that compare how each group is sung."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence

import pandas

from melodask.analyses.comparison.counts import count_occurrences
from melodask.analyses.comparison.measuring import (
    MEASURES,
    NOTE_MEASURES,
    sung_notes,
    with_measures,
)
from melodask.errors import SettingsError
from melodask.results.categories import (
    FIELDS,
    categories_of,
    checked_choice,
    melody_seconds,
    warn_of_unknown,
)
from melodask.results.excerpts import Excerpts
from melodask.results.levels import Level
from melodask.results.tables.phrases import group_table, occurrence_table
from melodask.results.tables.reading import check_table
from melodask.results.tables.selection import Selection, selected_grouping

ROWS = ("group", "svara", "occurrence", "note")
_KEYS = ["group", "who"]


@dataclasses.dataclass(frozen=True)
class Comparison:
    """A comparison has some groups in order, their occurrences, and the recordings in its limits.

    Until a table is finished, its column `who` has the artist, the raga or the recording.
    """

    excerpts: Excerpts
    by: str
    groups: pandas.DataFrame
    rows: pandas.DataFrame  # of `phrases` or `passages`
    recordings: Sequence[str]

    @classmethod
    def read(cls, excerpts: Excerpts, by: str, level: Level, selection: Selection) -> Comparison:
        """This method reads the groups within a selection, as the user has edited them."""
        reader, by = excerpts.reader, checked_choice("by", by, FIELDS)
        check_table(reader, level.occurrences)
        grouping = selected_grouping(reader, level, selection)
        recordings = selection.recordings_in(reader) or list(reader.entries)
        warn_of_unknown(reader, by, recordings)
        tables = group_table(grouping).to_pandas(), occurrence_table(grouping).to_pandas()
        return cls(excerpts, by, *tables, recordings)

    @functools.cached_property
    def _who(self) -> dict[str, str]:
        names = categories_of(self.excerpts.reader, self.by, self.recordings)
        return dict(zip(self.recordings, names, strict=True))

    @functools.cached_property
    def occurrences(self) -> pandas.DataFrame:
        """This property has the rows, each with `who` and its `duration`."""
        rows = self.rows.reset_index(drop=True)
        who = rows["recording"].map(self._who).astype(str)
        return rows.assign(who=who, duration=(rows["end"] - rows["start"]).round(3))

    def counts(self, *, absent: bool = False) -> pandas.DataFrame:
        """This method returns the figures that need no contour, for each group and `who`."""
        reader = self.excerpts.reader
        recordings = pandas.DataFrame(
            {
                "recording": self.recordings,
                "who": list(self._who.values()),
                "raga": categories_of(reader, "raga", self.recordings),
                "minutes": [melody_seconds(reader, name) / 60 for name in self.recordings],
            }
        ).astype({"recording": str, "who": str, "raga": str})  # also where there are none
        rows = self.occurrences
        counts = count_occurrences(rows, recordings, by_raga=self.by == "raga", absent=absent)
        durations = _quartiles(rows, _KEYS, ["duration"]).drop(columns="duration_n")
        return counts.merge(durations, how="left", on=_KEYS)

    def measured(self, counts: pandas.DataFrame) -> pandas.DataFrame:
        """This method adds the measures to some rows of `counts`, and reads only their music."""
        rows = with_measures(self.excerpts, self.occurrences.merge(counts[_KEYS]))
        table = counts.merge(_quartiles(rows, _KEYS, MEASURES), how="left", on=_KEYS)
        svaras = self.svaras(counts).dropna(subset="intonation")
        texts = [
            f"{s.svara} {round(s.intonation):+} ({s.intonation_n})" for s in svaras.itertuples()
        ]
        words = svaras[_KEYS].assign(intonation=texts)
        words = words.groupby(_KEYS, as_index=False)["intonation"].agg(", ".join)
        table = table.merge(words, how="left", on=_KEYS)
        sizes = {f"{name}_n": table[f"{name}_n"].fillna(0).astype("int64") for name in MEASURES}
        return table.assign(**sizes, intonation=table["intonation"].fillna("").astype(str))

    def svaras(self, counts: pandas.DataFrame) -> pandas.DataFrame:
        """This method returns a row for each svara of some rows of `counts`, in any octave."""
        notes = sung_notes(self.excerpts, self.occurrences.merge(counts[_KEYS]))
        keys = [*_KEYS, "semitones"]
        names = notes.groupby(keys, as_index=False).agg(
            svara=("svara", "first"), notes=("svara", "size")
        )
        medians = _quartiles(notes, keys, NOTE_MEASURES)
        return names.merge(medians.drop(columns=["centre_n", "gamaka_n"]), on=keys)

    def table(self, per: str = "group", *, absent: bool = False) -> pandas.DataFrame:
        """This method returns a finished table, with a row for each of what `per` names."""
        per = checked_choice("per", per, ROWS)
        if absent and per != "group":
            raise SettingsError(f"absent needs per = 'group': those who are absent have no {per}")
        if per == "group":
            rows = self.measured(self.counts(absent=absent))
        elif per == "svara":
            rows = self.svaras(self.occurrences[_KEYS].drop_duplicates())
        elif per == "note":
            rows = sung_notes(self.excerpts, self.occurrences)
        else:
            columns = [*_KEYS, "recording", "start", "end", "svaras", "duration"]
            rows = with_measures(self.excerpts, self.occurrences[columns])
        return self._finished(rows)

    def _finished(self, rows: pandas.DataFrame) -> pandas.DataFrame:
        """This method names the groups, puts the rows in their order, and names `who`."""
        names = ["group", "id", "name", *([] if "svaras" in rows else ["svaras"])]
        rows = rows.sort_values(
            "who", key=lambda who: who.astype(str).str.casefold(), kind="stable"
        )
        rows = self.groups[names].reset_index(drop=True).reset_index().merge(rows, on="group")
        rows = rows.sort_values("index", kind="stable", ignore_index=True).drop(columns="index")
        if self.by in rows:
            return rows.drop(columns="who")
        return rows.rename(columns={"who": self.by})


def _quartiles(rows: pandas.DataFrame, keys: list[str], names: Sequence[str]) -> pandas.DataFrame:
    """This function gives each named column's median, its quartiles and its number of values."""
    grouped, columns = rows.groupby(keys), {}
    for name in names:
        for suffix, share in (("", 0.5), ("_q1", 0.25), ("_q3", 0.75)):
            columns[name + suffix] = grouped[name].quantile(share).round(5)
        columns[f"{name}_n"] = grouped[name].count()
    return pandas.DataFrame(columns).reset_index()
