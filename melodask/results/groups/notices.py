"""This module says what became of edited groups whose music is no longer all there."""

from __future__ import annotations

from melodask.results.groups.edited import EditedGroup
from melodask.results.groups.grouping import Grouping
from melodask.wording import counted, join_first, log_by_cause

_MOST_NAMED = 3


def notice_of(group: EditedGroup) -> str:
    """This function says what is missing of an edited group, or nothing if it is whole."""
    if group.absent:
        recordings = sorted({stretch.recording for stretch in group.absent})
        what = f"{counted(len(group.absent), 'occurrence')} of it" if group.members else "its music"
        return (
            f"{what} left the collection with {join_first(recordings, _MOST_NAMED)}; "
            "your work is kept, and returns with the music"
        )
    if group.is_kept and not group.merged_into:
        return "the last job no longer finds most of it, so it keeps the occurrences that you saw"
    return ""


def notices_of(grouping: Grouping) -> list[str]:
    """This function returns the notices of the groups that the user has not hidden."""
    noun = grouping.found.level.noun
    return [
        f"{noun} {group.id}{f' {group.name!r}' if group.name else ''}: {notice}"
        for group in grouping.edited.values()
        if not group.hidden and (notice := notice_of(group))
    ]


def warn_of_missing_music(grouping: Grouping) -> None:
    """This function logs a grouping's notices."""
    log_by_cause(notices_of(grouping))
