"""This module sums up the account of a source in a few lines, however large the source is."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from melodask.io.collection.account import AccountEntry
from melodask.wording import counted, group_by_cause, join_first, printable

_MOST_CAUSES, _MOST_NAMES, _MOST_COLUMNS = 8, 3, 12


def summarise_account(entries: Sequence[AccountEntry]) -> list[str]:
    """This function returns lines on the files by role, and on what was not used."""
    files = [entry for entry in entries if entry.kind == "file"]
    used = Counter(entry.role for entry in files if entry.status == "used")
    rows = [entry for entry in entries if entry.kind == "row" and entry.status == "left out"]
    lines = [
        f"Files used: {', '.join(f'{n:,} {role}' for role, n in used.most_common()) or 'none'}"
    ]
    lines += _by_reason("Files left out", [entry for entry in files if entry.status != "used"])
    lines += summarise_columns(entries)
    lines += _by_reason("Rows left out", rows)
    return [printable(line) for line in lines]


def summarise_columns(entries: Iterable[AccountEntry]) -> list[str]:
    """This function returns a line for each set of columns that some files share."""
    by_file = defaultdict(list)
    for entry in entries:
        if entry.kind == "column":
            by_file[entry.file].append(entry)
    files_by_text = defaultdict(list)
    for file, columns in by_file.items():
        files_by_text["; ".join(_describe_columns(columns))].append(file)
    commonest = sorted(files_by_text.items(), key=lambda item: -len(item[1]))
    commonest.sort(key=lambda item: "only kept" not in item[0] and " as id" not in item[0])
    lines = [
        f"Columns of {files[0]}{f' and {len(files) - 1:,} more' * (len(files) > 1)}: {text}"
        for text, files in commonest[:_MOST_CAUSES]
    ]
    if others := sum(len(files) for _, files in commonest[_MOST_CAUSES:]):
        lines.append(f"Columns of {counted(others, 'more file')} differ from these")
    return [printable(line) for line in lines]


def _describe_columns(columns: list[AccountEntry]) -> Iterator[str]:
    for status, heading in (("used", ""), ("kept", "only kept: "), ("left out", "not used: ")):
        names = [
            entry.name if entry.role in ("", entry.name) else f"{entry.name} as {entry.role}"
            for entry in columns
            if entry.status == status
        ]
        if names:
            yield heading + join_first(names, _MOST_COLUMNS)


def _by_reason(heading: str, entries: list[AccountEntry]) -> Iterator[str]:
    if entries:
        yield f"{heading}: {len(entries):,}"
    groups = sorted(group_by_cause(entries, lambda entry: entry.reason), key=len, reverse=True)
    for group in groups[:_MOST_CAUSES]:
        names = [_name_of(entry) for entry in group[: _MOST_NAMES + 1]]
        count = f" ({len(group):,})" if len(group) > _MOST_NAMES else ""
        yield f"  {join_first(names, _MOST_NAMES)}{count}: {group[0].reason}"
    if others := sum(map(len, groups[_MOST_CAUSES:])):
        yield f"  and {others:,} for other reasons"


def _name_of(entry: AccountEntry) -> str:
    return entry.file if entry.kind == "file" else f"{entry.name!r} in {entry.file}"
