"""This module applies a user's limits to `sharing`, and exports it as a table or a network."""

from __future__ import annotations

import os
from pathlib import Path

import pandas

from melodask.errors import SettingsError
from melodask.io.files import ends_in_slash
from melodask.io.formats.writing.graphml import GRAPHML, write_graphml
from melodask.io.formats.writing.table import FORMATS
from melodask.results.categories import FIELDS, checked_choice, melody_seconds, warn_of_unknown
from melodask.results.exports.destinations import Destination, export_rows, opened
from melodask.results.exports.formats import choose_format
from melodask.results.exports.protection import check_outputs
from melodask.results.reader import RunReader
from melodask.results.sharing.tables import Sharing
from melodask.results.tables.parts import Parts
from melodask.results.tables.reading import check_table
from melodask.results.tables.selection import Selection
from melodask.settings.counts import checked_count
from melodask.wording import join_alternatives


def selected_sharing(reader: RunReader, selection: Selection) -> Sharing:
    """This function returns the scores among the recordings of the selected ragas and artists."""
    if selection.groups:
        raise SettingsError("'sharing' has no groups: its score is that of whole recordings")
    check_table(reader, "sharing")
    return Sharing(reader, selection.recordings_in(reader) or list(reader.entries))


def sharing_table(reader: RunReader, by: str, selection: Selection) -> pandas.DataFrame:
    """This function returns the selected pairs of recordings, or their sums by raga or artist."""
    by = checked_choice("by", by, FIELDS)
    if by != "recording" and selection.recording is not None:
        raise SettingsError(f"the sums by {by} have no rows of one recording: leave out either")
    sharing = selected_sharing(reader, selection)
    if by == "recording":
        return _pairs(sharing, selection).to_pandas()
    warn_of_unknown(reader, by, sharing.recordings)
    return sharing.summed(by, _top(selection))


def export_sharing(
    reader: RunReader, to: Destination, format: str | None, selection: Selection
) -> None:
    """This function writes the selected pairs as rows, or as a network in GraphML."""
    format = choose_format(format, to, is_network=True)
    if format not in (choices := (*FORMATS, GRAPHML)):
        raise SettingsError(
            f"sharing cannot be written as {format}: choose {join_alternatives(choices)}"
        )
    sharing = selected_sharing(reader, selection)
    pairs = _pairs(sharing, selection)
    if format != GRAPHML:
        export_rows(reader, pairs, to, format, "sharing")
        return
    if isinstance(to, str | os.PathLike):
        to = Path(to, f"sharing.{GRAPHML}") if ends_in_slash(to) else Path(to)
        check_outputs([to], reader)
    edges = pairs.to_pandas().query("score > 0")
    # An edge has no direction, and stays if either of its recordings has the other in its `top`.
    is_turned = edges["recording"] > edges["other"]
    edges = edges[["score", "sequences", "groups"]].assign(
        weight=edges["score"],
        source=edges["recording"].mask(is_turned, edges["other"]),
        target=edges["other"].mask(is_turned, edges["recording"]),
    )
    with opened(to) as file:
        write_graphml(_nodes(sharing), edges.drop_duplicates(["source", "target"]), file)


def _nodes(sharing: Sharing) -> pandas.DataFrame:
    """This function gives each recording its metadata. A name that is taken gets a prefix."""
    reader, rows = sharing.reader, {}
    spellings = {key: reader.spellings(key) for key in ("raga", "artist")}
    for name in sharing.recordings:
        metadata = reader.entries[name].metadata
        rows[name] = own = {
            "recording": name,
            "label": metadata.get("title", "").strip() or name,
            "minutes": round(melody_seconds(reader, name) / 60, 3),
        }
        taken = set(own)
        for key, value in metadata.items():
            if key in spellings:
                value = spellings[key].get(reader.folded_metadata(name, key), "")
            own[f"manifest_{key}" if key in taken else key] = value
    return pandas.DataFrame.from_dict(rows, orient="index")


def _pairs(sharing: Sharing, selection: Selection) -> Parts:
    if selection.recording is None:
        return sharing.pairs(top=_top(selection))
    name = sharing.reader.recording(selection.recording)
    if name not in sharing.recordings:
        raise SettingsError(f"the recording {name!r} is not of that raga or artist")
    return sharing.pairs([name], _top(selection))


def _top(selection: Selection) -> int | None:
    return None if selection.top is None else checked_count("top", selection.top)
