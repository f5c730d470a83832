"""This module names the actions of edits, and the roles of their stretches."""

from __future__ import annotations

DESCRIBE = "describe"  # Its details are some of `FIELDS`, and `add_tags` or `remove_tags`.
REJECT, ADD, MOVE = "reject", "add", "move"
MERGE = "merge"  # The target joins the group `other` of its details.
SPLIT = "split"  # The chosen stretches leave the target, for the new group `other`.
SAVE = "save"  # The target is a new group.
GROUP_ACTIONS = (DESCRIBE, REJECT, ADD, MOVE, MERGE, SPLIT, SAVE)
RECORDING_ACTIONS = ("tonic", "raga", "leave_out")

FIELDS = ("name", "note", "svaras", "starred", "hidden")

CHOSEN, MOVED = "chosen", "moved"
# These hold the job's occurrences of the target, and of the other group, as the user saw them.
FOUND, FOUND_OTHER = "found", "found_other"
