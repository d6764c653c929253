"""The time of each block, once the steps of the logger's clock are allowed for.

Seconds never skip or repeat while a logger runs, so a step of its clock says how wrong the times before it were. The
latest setting is trusted, and earlier data is moved to meet it. Nothing is overwritten when a clock is set back.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nightflow.files.nfl.amendments import Mark
from nightflow.files.nfl.clock_history import ClockHistory, LoggedCheck, drifting
from nightflow.files.nfl.groups import Records
from nightflow.files.nfl.rice_columns import Offsets
from nightflow.model.runs import runs_of
from nightflow_core.records import CLOCK_LOST_FLAG

_END_SEQ = 1 << 32
_WORTH_SPREADING_S = 1.5  # less may be no more than the rounding of a clock that is set to a whole second


class Epoch(NamedTuple):
    """A stretch in which the clock never lost the time, from `start` to `end`."""

    start: int
    end: int
    checks: list[LoggedCheck]
    """With their times and errors as they are after the steps."""
    trusted: LoggedCheck
    """The last setting of the clock, or the start of the deployment."""


class Timing(NamedTuple):
    records: Records
    history: ClockHistory
    times: Offsets
    """The start of each records block."""
    untimed: list[tuple[int, int]]
    """The stretches whose true time cannot be known."""
    crowded_s: int
    """The furthest that a block had to move to make room for later ones, with no setting to explain it."""
    from_seqs: Offsets
    shifts_s: Offsets
    """What is added to the times from each of those blocks on."""

    @property
    def start(self) -> int:
        return int(self.times[0])

    @property
    def end(self) -> int:
        return int(self.times[-1] + self.records.seconds[-1])

    def shift_s(self, seq: int) -> int:
        """What to add to the time in the block with this number."""
        return int(self.shifts_s[np.searchsorted(self.from_seqs, seq, "right") - 1])

    def stepped_s(self, seq: int, after_seq: int) -> int:
        """How far a block has been moved by the steps that came after another."""
        total_s = 0
        for step in (each for each in self.history.steps if each.seq > seq and not each.closing):
            if step.lost_since is not None and step.lost_since > seq:
                break
            total_s += step.step_s if step.seq > after_seq else 0
        return total_s

    def time_from(self, seq: int) -> int:
        """When the seconds begin that were logged from this block on."""
        at = int(np.searchsorted(self.records.seqs, seq))
        return int(self.times[at]) if at < len(self.times) else self.end

    def mark(self, time: int) -> Mark:
        at = max(int(np.searchsorted(self.times, time, "right")) - 1, 0)
        return Mark(int(self.records.seqs[at]), time - int(self.times[at] - self.records.headers["time"][at]))

    def time_of(self, mark: Mark) -> int:
        at = int(np.searchsorted(self.records.seqs, mark.seq))
        if at < len(self.times) and self.records.seqs[at] == mark.seq:
            return mark.time + int(self.times[at] - self.records.headers["time"][at])
        return mark.time + self.shift_s(mark.seq)

    def epochs(self, started: int | None) -> Iterator[Epoch]:
        """`started` is when the deployment began, if that is known."""
        losses = sorted({step.lost_since for step in self.history.steps if step.lost_since})
        for first, last in itertools.pairwise([0, *losses, _END_SEQ]):
            checks = [
                LoggedCheck(seq, time + self.shift_s(seq), error_s + self.shift_s(seq), within_s)
                for seq, time, error_s, within_s in self.history.checks
                if first <= seq < last
            ]
            start, end = self.time_from(first), self.time_from(last)
            trusted = LoggedCheck(first - 1, min(start, started) if started is not None and not first else start, 0, 0)
            if steps := [step for step in self.history.steps if first <= step.seq < last and not step.closing]:
                unrecorded = LoggedCheck(steps[-1].seq, steps[-1].time, 0, 0)
                trusted = next((check for check in checks if check.seq == unrecorded.seq), unrecorded)
            if start < end:
                yield Epoch(start, end, checks, trusted)


def find_timing(records: Records, history: ClockHistory) -> Timing:
    untimed = records.headers["flags"] & CLOCK_LOST_FLAG != 0
    # A step that was made for the next deployment moves nothing before it, and is taken off the little that follows.
    from_seqs, shifts_s, shift_s = [], [], -sum(step.step_s for step in history.steps if step.closing)
    for step in reversed(history.steps):
        from_seqs.append(step.seq)
        shifts_s.append(shift_s)
        shift_s = max(-1 << 32, min(shift_s + step.step_s, 1 << 32))
        if step.lost_since is not None:
            # The step says nothing of the clock before it was lost.
            from_seqs.append(step.lost_since)
            shifts_s.append(shift_s)
            shift_s = 0
            untimed &= (records.seqs < step.lost_since) | (records.seqs > step.seq)
    steps_from = np.maximum.accumulate(np.array([-1, *reversed(from_seqs)], np.int64))
    steps_s = np.array([shift_s, *reversed(shifts_s)], np.int64)
    stated = records.headers["time"] + steps_s[np.searchsorted(steps_from, records.seqs, "right") - 1]

    # A block ends no later than the next begins.
    before = records.seconds.cumsum() - records.seconds
    times = np.minimum.accumulate((stated - before)[::-1])[::-1] + before
    turns = runs_of(untimed)
    stretches = [(int(times[first]), int(times[last - 1] + records.seconds[last - 1])) for first, last in turns]
    crowded_s = int((stated - times)[~untimed].max(initial=0))
    return Timing(records, history, times, stretches, crowded_s, steps_from, steps_s)


def find_drift(epochs: list[Epoch]) -> list[tuple[int, int]]:
    """From each of these times on, the whole seconds to add. The clock's error runs straight from check to check."""
    drift: list[tuple[int, int]] = []
    for epoch in epochs:
        checks = drifting(epoch.checks, epoch.trusted)
        if max(abs(check.error_s) for check in checks) < _WORTH_SPREADING_S:
            checks = [epoch.trusted._replace(error_s=0)]
        leaps = [(epoch.start, -round(checks[0].error_s))]
        for early, late in itertools.pairwise(checks):
            first, last = round(early.error_s), round(late.error_s)
            way = 1 if last > first else -1
            for error_s in range(first + way, last + way, way):
                share = (error_s - way / 2 - early.error_s) / (late.error_s - early.error_s)
                leaps.append((round(early.time + share * (late.time - early.time)), -error_s))
        for time, added_s in leaps:
            time = max(time, epoch.start, drift[-1][0] if drift else time)
            if drift and drift[-1][0] == time:
                drift.pop()
            if time <= epoch.end:
                drift.append((time, added_s))
    return drift if any(added_s for _, added_s in drift) else []
