"""Moving a recording's times by whole seconds: a little at a time for drift, and at once for a correction."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from nightflow.model.recording import SECOND_NS, Recording, Series, Times, Values
from nightflow.model.runs import runs_of

_Number = TypeVar("_Number", bound=np.generic)
EVER_NS = 1 << 62
WINDOW_OUT_S = 600  # with its clock further out, a logger took the wrong hours for the night


class Shifts(NamedTuple):
    """What to add to a time: `added_ns[i]` from `starts_ns[i]` on. The first holds before its start too."""

    starts_ns: Sequence[int] = (-EVER_NS,)
    added_ns: Sequence[int] = (0,)

    def __bool__(self) -> bool:
        return any(self.added_ns)

    def at(self, time_ns: int) -> int:
        return self.added_ns[max(bisect_right(self.starts_ns, time_ns) - 1, 0)]

    def moved(self, time_ns: int) -> int:
        return time_ns + self.at(time_ns)

    def moved_end(self, end_ns: int) -> int:
        """The end of a span goes with the time before it."""
        return end_ns + self.at(end_ns - 1)

    def unmoved(self, time_ns: int) -> int:
        """The time that is moved here, or to the nearest place."""
        nearest = (min(max(time_ns - added, start), end) for start, end, added in reversed(list(self.pieces())))
        return min(nearest, key=lambda each: min(abs(to(each) - time_ns) for to in (self.moved, self.moved_end)))

    def pieces(self) -> Iterator[tuple[int, int, int]]:
        return zip((-EVER_NS, *self.starts_ns[1:]), (*self.starts_ns[1:], EVER_NS), self.added_ns, strict=True)


def without_drift(recording: Recording, drift: Shifts) -> Recording:
    """A second that is added makes one row last two, and one that is taken out joins the next. No volume is lost."""
    if not drift:
        return recording
    old_ns = recording.series[0].edges_ns  # a log's series share theirs
    edges_ns, rows = old_ns.copy(), np.searchsorted(old_ns, drift.starts_ns[1:])
    for first, last, added_ns in zip((0, *rows), (*rows, None), drift.added_ns, strict=True):
        edges_ns[first:last] += added_ns
    np.maximum.accumulate(edges_ns, out=edges_ns)
    emptied = np.flatnonzero(edges_ns[1:] == edges_ns[:-1]).tolist()
    changed = sorted({*emptied, *np.clip(rows - 1, 0, len(old_ns) - 2).tolist()})
    lengths = [(row, old_ns[row + 1] - old_ns[row], edges_ns[row + 1] - edges_ns[row]) for row in changed]

    def kept(values: NDArray[_Number]) -> NDArray[_Number]:
        between = zip((-1, *emptied), (*emptied, None), strict=True)
        return np.concatenate([values[after + 1 : before] for after, before in between]) if emptied else values

    edges_ns = kept(edges_ns)
    for series in recording.series:
        _refit(series, old_ns, lengths)
    series_left = tuple(_with_rows(series, edges_ns, kept) for series in recording.series)
    added = tuple(
        (drift.moved(start), ns // SECOND_NS) for start, ns in zip(drift.starts_ns, drift.added_ns, strict=True)
    )
    return _with_notes_moved(replace(recording, series=series_left, drift=added), lambda _: drift, keep_drift=True)


def _refit(series: Series, old_ns: Times, lengths: list[tuple[int, int, int]]) -> None:
    """Change the values in place, so that rows of these new lengths hold the same water and the same extremes."""
    values = series.values
    for row, was_ns, length_ns in lengths:
        if np.isnan(values[row]):
            continue
        if length_ns:
            values[row] *= was_ns / length_ns if series.pulse_l else 1
            continue
        for heir in (each for each in (row + 1, row - 1) if 0 <= each < len(values) and not np.isnan(values[each])):
            if series.pulse_l:
                values[heir] += values[row] * was_ns / (old_ns[heir + 1] - old_ns[heir])
            elif series.low is not None and series.high is not None:
                series.low[heir] = min(series.low[heir], series.low[row])
                series.high[heir] = max(series.high[heir], series.high[row])
            break


def shifted(recording: Recording, shifts_of: Callable[[str | None], Shifts]) -> Recording:
    """`shifts_of` takes a series' name, or None for what belongs to them all."""
    moved_edges: dict[int, Times] = {}

    def moved(series: Series) -> Series:
        pieces = [(series.between(start, end), added) for start, end, added in shifts_of(series.name).pieces()]
        pieces = [(piece, added_ns) for piece, added_ns in pieces if len(piece.values)]
        if len({added_ns for _, added_ns in pieces}) > 1:
            return _laid_out(pieces)
        if (added_ns := pieces[0][1]) not in moved_edges:
            moved_edges[added_ns] = series.edges_ns + added_ns if added_ns else series.edges_ns
        return replace(series, edges_ns=moved_edges[added_ns])

    return _with_notes_moved(replace(recording, series=tuple(map(moved, recording.series))), shifts_of)


def _laid_out(pieces: list[tuple[Series, int]]) -> Series:
    """Each stretch of measurements at its new time, with gaps between. Of two that overlap, the first gives way."""
    runs = []
    for piece, added_ns in pieces:
        known_ns = piece.edges_ns[runs_of(~np.isnan(piece.values))]
        runs += [(piece.between(start, end), added_ns) for start, end in known_ns]
    runs.sort(key=lambda each: each[0].start_ns + each[1])
    whole = pieces[0][0]
    edges, rows = [], list[Series | None]()
    for (run, added_ns), next_ns in zip(runs, [*(run.start_ns + ns for run, ns in runs[1:]), EVER_NS], strict=False):
        fitting = int(np.searchsorted(run.edges_ns, next_ns - added_ns, "right")) - 1
        run = run.between(run.start_ns, int(run.edges_ns[fitting]))
        joins = run.end_ns + added_ns == next_ns
        edges.append(run.edges_ns[: -1 if joins else None] + added_ns)
        rows += [run] if joins or next_ns == EVER_NS else [run, None]

    def column(name: str) -> Values:
        gap = np.full(1, np.nan, whole.values.dtype)
        return np.concatenate([getattr(run, name) if run else gap for run in rows])

    if not runs:
        return whole
    envelope = {name: column(name) for name in ("low", "high") if whole.low is not None}
    return replace(whole, edges_ns=np.concatenate(edges), values=column("values"), **envelope)  # type: ignore[arg-type]


def _with_rows(series: Series, edges_ns: Times, change: Callable[[Values], Values]) -> Series:
    low, high = (None if each is None else change(each) for each in (series.low, series.high))
    return replace(series, edges_ns=edges_ns, values=change(series.values), low=low, high=high)


def _with_notes_moved(
    recording: Recording, shifts_of: Callable[[str | None], Shifts], keep_drift: bool = False
) -> Recording:
    """Move all but the series."""
    common, every = shifts_of(None), [shifts_of(series.name) for series in recording.series]
    captures = (
        replace(each, edges_ns=each.edges_ns + shifts_of(each.name).at(each.start_ns)) for each in recording.captures
    )
    sized = ((each, shifts_of(each.series).at(each.start_ns)) for each in recording.sized_events)
    nights = ((night, night.start_ns or recording.series[0].start_ns) for night in recording.device_nights)
    return replace(
        recording,
        captures=tuple(sorted(captures, key=lambda each: each.start_ns)),
        sized_events=tuple(replace(each, start_ns=each.start_ns + ns, end_ns=each.end_ns + ns) for each, ns in sized),
        device_nights=tuple(
            replace(night, start_ns=night.start_ns and common.moved(night.start_ns))
            for night, time_ns in nights
            if all(abs(shifts.at(time_ns)) <= WINDOW_OUT_S * SECOND_NS for shifts in every)
        ),
        events=tuple(replace(each, time_ns=shifts_of(each.channel).moved(each.time_ns)) for each in recording.events),
        clock_checks=tuple(
            replace(
                each, time_ns=common.moved(each.time_ns), error_s=each.error_s + common.at(each.time_ns) / SECOND_NS
            )
            for each in recording.clock_checks
        ),
        untimed_ns=tuple((common.moved(start), common.moved_end(end)) for start, end in recording.untimed_ns),
        drift=recording.drift if keep_drift else tuple((common.moved(ns), added) for ns, added in recording.drift),
    )
