"""This module knows the stems that source separation leaves, and keeps each song's vocal one.

Demucs and Spleeter make a folder for each song, and UVR adds the stem to the song's name.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from pathlib import Path

from melodask.io.collection.account import Account
from melodask.io.collection.listing import MINED_ROLES
from melodask.io.collection.name_groups import NameGroup
from melodask.io.collection.names import as_text

VOCAL_RANK = -1  # before the mix, and any other file of its role
_WITHOUT_VOCALS = r"(?:no|minus)[_ ]vocals|accompaniment"
_STEMS = rf"{_WITHOUT_VOCALS}|vocals|instrumental|drums|bass|other|piano|guitar|mixture"
_STEM_NAME = re.compile(rf"(?:(.*?)(?:/|[ _.-]+))?\(?({_STEMS})(?:\)(?:_[^/]*)?)?", re.I | re.S)
_SEPARATOR_FOLDER = re.compile(r"separated|(ht|h)?demucs\w*|mdx\w*|spleeter\w*", re.I)


def with_vocal_stems(groups: list[NameGroup], root: Path, account: Account) -> list[NameGroup]:
    """This function joins each song's vocal stem to the song's files, and drops its other stems."""
    stems_by_song: dict[str, dict[str, NameGroup]] = defaultdict(dict)
    for group in groups:
        if match := _STEM_NAME.fullmatch(group.name):
            song = match[1] or as_text(root.resolve().name)
            stems_by_song[song].setdefault(match[2].lower(), group)
    stem_names = {group.name for stems in stems_by_song.values() for group in stems.values()}
    kept = {group.name.casefold(): group for group in groups}
    mixes = defaultdict(list)
    for key, group in kept.items():
        if group.name not in stem_names and any(file.role in MINED_ROLES for file in group.files):
            mixes[group.stem.casefold()].append(key)
    songs_by_title = Counter(song.rpartition("/")[2].casefold() for song in stems_by_song)
    for song, stems in stems_by_song.items():
        *folders, title = song.split("/")
        own_folders = [name for name in folders if not _SEPARATOR_FOLDER.fullmatch(name)]
        name = "/".join([*own_folders, title])
        has_backing = any(re.fullmatch(_WITHOUT_VOCALS, stem) for stem in stems)
        is_separated = len(stems) > 1 or own_folders != folders or name.casefold() in kept
        if not (has_backing or ("vocals" in stems and is_separated)):
            continue
        vocals = stems.pop("vocals", None)
        for group in stems.values():
            del kept[group.name.casefold()]
            reason = "is a separated stem other than the vocals"
            for file in group.files:
                account.leave_out(file.path, reason, role="part", warn=vocals is None)
        if vocals:
            del kept[vocals.name.casefold()]
            key, namesakes = name.casefold(), mixes[title.casefold()]
            # The mix may lie in another folder, if only one song and one mix have the title.
            if key not in kept and len(namesakes) == songs_by_title[title.casefold()] == 1:
                key = namesakes[0]
            mix = kept.get(key, NameGroup(name, title, []))
            files = [
                file._replace(name=file.name._replace(stem=title, rank=VOCAL_RANK))
                for file in vocals.files
            ]
            kept[key] = mix._replace(files=[*files, *mix.files])
    return list(kept.values())
