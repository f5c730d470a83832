"""This module cuts a clip of sound for each row of a table."""

from __future__ import annotations

import os
from pathlib import Path

import pyarrow as pa

from melodask.audio.clips import Clip
from melodask.errors import SettingsError
from melodask.io.files import ends_in_slash
from melodask.io.formats.writing.table import CLIP_FORMATS
from melodask.results.excerpts import LONGEST_SECONDS, Excerpts, Span
from melodask.results.exports.destinations import Destination, export_rows
from melodask.results.exports.names import file_names
from melodask.results.exports.protection import check_outputs
from melodask.results.reader import RunReader
from melodask.results.tables.parts import Parts

_CLIP_NUMBERS = ("group", "seed", "rank")
_MOST_CLIPS = 20_000
_LONGEST_ID_BYTES = 100


def export_clips(table: Parts, reader: RunReader, to: Destination, format: str) -> None:
    """This function writes a file for each row, and the table itself as `clips.csv`.

    That table gets a column that names the files.
    """
    if not isinstance(to, str | os.PathLike) or _names_a_file(to):
        raise SettingsError("each row becomes a clip: name a folder for them with --to")
    whole = table.schema.empty_table()
    for part in table.parts:
        if len(whole := pa.concat_tables([whole, part])) > _MOST_CLIPS:
            raise SettingsError(
                f"that is over {_MOST_CLIPS:,} clips: choose by --top or --recording"
            )
    clips = _named_spans(whole, reader.require_contours(), format)
    index_file, excerpts = Path(to, "clips.csv"), Excerpts(reader)
    check_outputs([index_file, *(Path(to, name) for name, _ in clips.values())], reader)
    for name, span in clips.values():
        Clip(excerpts.sound(span)).save(Path(to, name))
    names = [clips[row][0] if row in clips else None for row in range(len(whole))]
    whole = whole.append_column("clip", pa.array(names, pa.string()))
    export_rows(reader, Parts(whole.schema, iter([whole])), index_file, "csv", "clips")


def _names_a_file(to: str | os.PathLike[str]) -> bool:
    is_named_as_clip = Path(to).suffix.lower()[1:] in CLIP_FORMATS and not ends_in_slash(to)
    return Path(to).is_file() or (is_named_as_clip and not Path(to).is_dir())


def _named_spans(table: pa.Table, reader: RunReader, format: str) -> dict[int, tuple[str, Span]]:
    """This function returns the file name and the span of each row that has sound, by its number.

    A recording's rows come together, so that its contour is read once.
    """
    ids, clips = (entry.id for entry in reader.ledger.recordings), {}
    stems = file_names(ids, _LONGEST_ID_BYTES, followed_by="_")
    for index, row in sorted(enumerate(table.to_pylist()), key=lambda item: item[1]["recording"]):
        recording, start = row["recording"], max(row["start"], 0)
        if recording in reader.entries:
            end = min(row["end"], reader.duration(recording), start + LONGEST_SECONDS)
            if start < end:  # an annotation may be a point, or lie outside its recording
                numbers = [f"{key}-{row[key]:04}" for key in _CLIP_NUMBERS if key in row]
                name = "_".join([*numbers, stems[recording], f"{start:.3f}-{end:.3f}.{format}"])
                clips[index] = name, Span(recording, start, end)
    return clips
