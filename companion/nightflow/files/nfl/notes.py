"""The blocks of a log that hold JSON."""

from typing import Any, NamedTuple

from nightflow.files.nfl.container import LogContents
from nightflow_core.blocks import payload_time, unpack_note

MALFORMED = (KeyError, TypeError, ValueError, OverflowError, AttributeError, ZeroDivisionError)
"""What using a note raises when its keys are not as the format says."""


class Note(NamedTuple):
    seq: int
    time: int
    keys: dict[str, Any]


def notes_of(log: LogContents, kind: int) -> list[Note]:
    notes = []
    for block in log.besides_records:
        if block.kind == kind:
            payload = log.payload(block)
            try:
                notes.append(Note(block.seq, payload_time(payload), unpack_note(payload)))
            except ValueError:
                continue
    return notes
