"""This module cuts a clip of sound for each row of a table."""

from __future__ import annotations

import os
from pathlib import Path

import pyarrow as pa

from melodask.audio.clips import Clip
from melodask.errors import SettingsError
from melodask.io.formats.export import CLIP_FORMATS
from melodask.results.excerpts import LONGEST_SECONDS, Excerpts, Span
from melodask.results.exports.destinations import Destination, export_rows, file_names
from melodask.results.reader import RunReader
from melodask.results.tables.parts import Parts

_CLIP_NUMBERS = ("group", "seed", "rank")
_MOST_CLIPS = 20_000
_LONGEST_ID_BYTES = 100


def export_clips(table: Parts, reader: RunReader, to: Destination, format: str) -> None:
    """This function writes a file for each row, and the table itself as `clips.csv`.

    That table gets a column that names the files.
    """
    folder = Path(to) if isinstance(to, str | os.PathLike) else None
    if folder is None or folder.suffix.lower()[1:] in CLIP_FORMATS or folder.is_file():
        raise SettingsError("each row becomes a clip: name a folder for them with --to")
    whole = table.schema.empty_table()
    for part in table.parts:
        if len(whole := pa.concat_tables([whole, part])) > _MOST_CLIPS:
            raise SettingsError(
                f"that is over {_MOST_CLIPS:,} clips: choose by --top or --recording"
            )
    excerpts, rows, files = Excerpts(reader.require_contours()), whole.to_pylist(), {}
    stems = file_names(reader.entries, _LONGEST_ID_BYTES)
    for index, row in sorted(enumerate(rows), key=lambda numbered: numbered[1]["recording"]):
        recording, start = row["recording"], max(row["start"], 0)
        if recording in stems:
            end = min(row["end"], reader.duration(recording), start + LONGEST_SECONDS)
            if start < end:  # an annotation may be a point, or lie outside its recording
                numbers = [f"{key}-{row[key]:04}" for key in _CLIP_NUMBERS if key in row]
                files[index] = "_".join(
                    [*numbers, stems[recording], f"{start:.3f}-{end:.3f}.{format}"]
                )
                Clip(excerpts.sound(Span(recording, start, end))).save(folder / files[index])
    whole = whole.append_column("clip", pa.array(map(files.get, range(len(rows))), pa.string()))
    export_rows(Parts(whole.schema, iter([whole])), folder / "clips.csv", "csv")
