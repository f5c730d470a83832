"""This module reads raga, artist, title and tonic from JSON, and from data sets' layouts."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import Any, NamedTuple

from melodask.errors import InputError
from melodask.io.collection.names import as_text
from melodask.io.formats.tonics.files import parse_tonic_file
from melodask.io.formats.tonics.json_forms import tonic_cell_in
from melodask.io.formats.tonics.rows import TonicRow
from melodask.io.formats.tonics.values import parse_tonic
from melodask.io.text.cells import fold_name
from melodask.io.text.json_values import is_json, load_json
from melodask.io.text.reading import read_text
from melodask.settings.traditions import tradition_named

_log = logging.getLogger(__name__)
_FIELDS = {
    "raga": ("raaga", "raags", "raga", "raag", "ragam"),
    "artist": ("artist", "album_artists", "singer"),
    "title": ("title",),
    "tradition": ("tradition",),
    "concert": ("concert", "release", "album"),
    "tala": ("taala", "taals", "tala"),
    "form": ("form", "forms"),
    "mbid": ("mbid",),
}
_MOST_KEYS = 100
_INDEX, _RAGA_NAMES = "path_mbid_ragaid", "ragaId_to_ragaName_mapping"


class Metadata(NamedTuple):
    """This class holds what a recording's JSON file says of it."""

    fields: dict[str, str]
    tonic_row: TonicRow | None
    key_roles: list[tuple[str, str]]  # "" for a key that is unused


def read_metadata(path: Path, code_page: str | None) -> Metadata:
    """This function returns the fields that a recording's JSON file fills in, and its tonic."""
    text = read_text(path, code_page)
    if not is_json(text):
        return _read_table_of_one(text, path)
    document = load_json(text, path)
    if not isinstance(document, dict):
        raise InputError(f"{path}: holds no metadata")
    fields = {key.lower(): value for key, value in document.items()}
    metadata = {
        name: _names_in([fields.get(key) for key in keys]) for name, keys in _FIELDS.items()
    }
    performers = fields.get("artists") if isinstance(fields.get("artists"), list) else []
    leads = [
        artist for artist in performers or () if isinstance(artist, dict) and artist.get("lead")
    ]
    metadata["artist"] = _names_in(leads) or metadata["artist"] or _names_in((performers or [])[:1])
    roles = {key: name for name, keys in _FIELDS.items() for key in keys} | {"artists": "artist"}
    tonic_key, cell = _find_tonic(fields)
    roles[tonic_key] = "tonic"
    return Metadata(
        {name: value for name, value in metadata.items() if value},
        TonicRow(0, "", cell, parse_tonic(cell)) if cell else None,
        [(key, roles.get(key.lower(), "")) for key in list(document)[:_MOST_KEYS]],
    )


def _read_table_of_one(text: str, path: Path) -> Metadata:
    rows, column_roles, _ = parse_tonic_file(text, path)
    if len(rows) > 1:
        raise InputError(f"{path}: has rows for several recordings, but is named as one")
    return Metadata(dict(rows[0].metadata), None, list(column_roles))


def _find_tonic(fields: dict[str, Any]) -> tuple[str, str]:
    """This function returns the key under which a tonic stands, perhaps nested, and its text."""
    if cell := tonic_cell_in(fields):
        return next(key for key in fields if tonic_cell_in({key: fields[key]}) == cell), cell
    for key, inner in fields.items():
        if isinstance(inner, dict) and (cell := _find_tonic(inner)[1]):
            return key, cell
    return "/", ""


def _names_in(value: Any) -> str:
    """This function returns the name or names in a JSON value, however deep they are nested."""
    if isinstance(value, list):
        return "; ".join(dict.fromkeys(filter(None, map(_names_in, value))))
    if isinstance(value, dict):
        keys = ("artist", "name", "common_name", "title")
        return next(filter(None, (_names_in(value.get(key)) for key in keys)), "")
    return as_text(value.strip()) if isinstance(value, str) else ""


class FolderLayouts:
    """This class reads metadata from the folders above a file, even above the job's source."""

    def __init__(self, code_page: str | None) -> None:
        self._code_page = code_page
        self._datasets: dict[Path, tuple[dict[str, str], dict[str, str]] | None] = {}

    def describe(self, path: Path, stem: str) -> dict[str, str]:
        """This method reads CompMusic's layout or Saraga's. Any other gives only a title."""
        path = path.absolute()
        for depth, folder in enumerate(path.parents[:7]):
            if depth >= 4 and (dataset := self._dataset(folder)):
                _, raga_id, artist, album, *_ = map(as_text, path.relative_to(folder).parts)
                ragas, mbids = dataset
                mbid = mbids.get(_path_key([raga_id, artist, album, stem]), "")
                title = stem.removesuffix(f"_{mbid}")
                metadata = {"raga": ragas.get(raga_id, raga_id), "artist": artist, "title": title}
                return metadata | {"concert": album, "mbid": mbid} | _tradition_of(folder)
        parent, grandparent = as_text(path.parent.name), as_text(path.parent.parent.name)
        if " by " in grandparent and fold_name(stem).endswith(fold_name(parent)):
            concert, _, artist = grandparent.rpartition(" by ")
            metadata = {"artist": artist, "title": parent, "concert": concert}
            return metadata | _tradition_of(path.parent.parent.parent)
        return {"title": stem}

    def _dataset(self, folder: Path) -> tuple[dict[str, str], dict[str, str]] | None:
        """This method returns ragas' names by id, and MusicBrainz ids by the tail of a path."""
        if folder not in self._datasets:
            self._datasets[folder] = None
            if (folder / "_info_").is_dir():
                names = self._rows(folder / "_info_" / _RAGA_NAMES)
                index = [row for row in self._rows(folder / "_info_" / _INDEX) if len(row) > 1]
                self._datasets[folder] = (
                    {row[0]: row[1] for row in names if len(row) > 1},
                    {_path_key(_without_title_folder(row[0].split("/"))): row[1] for row in index},
                )
        return self._datasets[folder]

    def _rows(self, base: Path) -> list[list[str]]:
        """This method reads an index from its JSON file, or else from its text file."""
        for path in (base.with_suffix(".json"), base.with_suffix(".txt")):
            try:
                text = read_text(path, self._code_page) if path.exists() else ""
                if text.strip() and path.suffix == ".txt":
                    return [list(map(_names_in, line.split("\t"))) for line in text.split("\n")]
                if text.strip() and isinstance(fields := load_json(text, path), dict):
                    return [
                        [_names_in(value.get("path")), _names_in(key)]
                        if isinstance(value, dict)
                        else [_names_in(key), _names_in(value)]
                        for key, value in fields.items()
                    ]
            except InputError as error:
                _log.warning("%s, so it was left out", error)
        return []


def _tradition_of(folder: Path) -> dict[str, str]:
    """This function reads the top folder of a data set, such as saraga1.5_hindustani."""
    tradition = tradition_named(folder.name.lower().removeprefix("saraga"))
    return {"tradition": tradition} if tradition else {}


def _without_title_folder(parts: list[str]) -> list[str]:
    """This function shortens the Carnatic Album/Title/Title to the Hindustani Album/Title."""
    has_folder = len(parts) > 5 and parts[-6] in ("audio", "features")
    return [*parts[:-2], parts[-1]] if has_folder else parts


def _path_key(parts: list[str]) -> str:
    return fold_name("/".join(parts[-4:]))
