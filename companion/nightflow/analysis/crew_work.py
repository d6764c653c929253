"""The fitting, zeroing and removal of a transducer, during which it does not measure the main."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Literal
from zoneinfo import ZoneInfo

import numpy as np

from nightflow.model.recording import HOUR_NS, MINUTE_NS, SECOND_NS, Recording, Series, Values
from nightflow.model.resampling import means
from nightflow.model.runs import runs_of

_LOWEST_WORKING_M = 5.0
_OPEN_AIR_M = 3.0  # a transducer that has yet to be zeroed
_SHORTEST_NS = 3 * SECOND_NS
_BLEEDING_NS = 5 * MINUTE_NS
_MARGIN_NS = 20 * SECOND_NS
_LONGEST_ZEROING_NS = HOUR_NS  # from venting to zeroing, or from then to opening the valve


@dataclass(frozen=True)
class CrewWork:
    kind: Literal["fitting", "zeroing", "removal"]
    start_ns: int
    end_ns: int

    def local_times(self, timezone: str) -> tuple[datetime, datetime]:
        start, end = (
            datetime.fromtimestamp(ns // SECOND_NS, ZoneInfo(timezone)) for ns in (self.start_ns, self.end_ns)
        )
        return start, end

    def as_json(self, timezone: str) -> dict[str, Any]:
        return {"kind": self.kind} | dict(zip(("start", "end"), self.local_times(timezone), strict=True))


def find_crew_work(recording: Recording, series: Series) -> list[CrewWork]:
    """The times in the open air that are explained, each with the working of the valves on either side.

    A loss of supply also takes the pressure to zero, so there has to be more to go on: a zeroing in the log, or that
    the record begins or ends there.
    """
    sample = series.values[:: max(1, len(series.values) // 100_000)]
    working_m = 0.0 if np.isnan(sample).all() else float(np.nanpercentile(sample, 98))
    if working_m < _LOWEST_WORKING_M:
        return []
    zeroed_ns = [
        event.time_ns for event in recording.events if event.kind == "zero" and event.channel in (None, series.name)
    ]
    found, intermittent = [], False
    for start_ns, end_ns in _without_pressure(series, min(0.15 * working_m, 8.0), zeroed_ns):
        low = series.between(start_ns, end_ns).values
        opens, closes = _is_edge(recording, series, start_ns, -1), _is_edge(recording, series, end_ns, 1)
        in_air = end_ns - start_ns >= _SHORTEST_NS and abs(np.nanmedian(low)) < _OPEN_AIR_M
        marks_ns = [at for at in zeroed_ns if start_ns - _MARGIN_NS <= at <= end_ns + _MARGIN_NS]
        vented = marks_ns and (opens or marks_ns[0] - start_ns < _LONGEST_ZEROING_NS)
        if vented and (closes or end_ns - marks_ns[-1] < _LONGEST_ZEROING_NS):
            kind: Literal["fitting", "zeroing", "removal"] = "zeroing"
        elif in_air and opens:
            kind = "fitting"
        elif in_air and closes and not _flow_stops(recording, start_ns):
            kind = "removal"
        else:
            intermittent |= end_ns - start_ns > HOUR_NS
            continue
        from_ns = start_ns if opens else _settled_ns(series, start_ns, -1)
        found.append(CrewWork(kind, from_ns, end_ns if closes else _settled_ns(series, end_ns, 1)))
    if sum(work.end_ns - work.start_ns for work in found) >= series.end_ns - series.start_ns:
        return []
    # Where the supply is off for hours at a time, a record may well begin or end while it is.
    return [
        work
        for work in found
        if work.kind == "zeroing" or not intermittent or work.end_ns - work.start_ns < HOUR_NS // 2
    ]


def without_work(series: Series, works: Sequence[CrewWork]) -> Series:
    """The series with gaps at these times."""
    spans = [
        slice(
            max(int(series.edges_ns.searchsorted(work.start_ns, "right")) - 1, 0),
            series.edges_ns.searchsorted(work.end_ns),
        )
        for work in works
        if work.start_ns < series.end_ns and work.end_ns > series.start_ns
    ]

    def emptied(values: Values) -> Values:
        values = values.copy()
        for span in spans:
            values[span] = np.nan
        return values

    if not spans:
        return series
    low, high = (None if own is None else emptied(own) for own in (series.low, series.high))
    return replace(series, values=emptied(series.values), low=low, high=high)


def _without_pressure(series: Series, below_m: float, zeroed_ns: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Stretches below this pressure. Those that only a brief return or gap parts are one."""
    starts_ns, ends_ns = series.edges_ns[runs_of(series.values < below_m)].T
    # A surge that dips to zero for a moment is not the crew's, however soon it follows them, unless they zeroed in it.
    lasting = ends_ns - starts_ns >= _SHORTEST_NS
    for at_ns in zeroed_ns:
        lasting |= (starts_ns - SECOND_NS <= at_ns) & (at_ns <= ends_ns + SECOND_NS)
    starts_ns, ends_ns = starts_ns[lasting], ends_ns[lasting]
    if len(starts_ns):
        apart = starts_ns[1:] - ends_ns[:-1] > MINUTE_NS
        yield from zip(
            starts_ns[np.append(True, apart)].tolist(), ends_ns[np.append(apart, True)].tolist(), strict=True
        )


def _is_edge(recording: Recording, series: Series, time_ns: int, side: int) -> bool:
    """Whether the record stops on this side. In a log it may stop for a while, with the transducer unplugged."""
    reach_ns = _MARGIN_NS if recording.logger else series.end_ns - series.start_ns
    return bool(np.isnan(series.between(*sorted((time_ns, time_ns + side * reach_ns))).values).all())


def _flow_stops(recording: Recording, time_ns: int) -> bool:
    """Whether a meter stopped along with the pressure, which shows that the water itself went."""
    edges_ns = time_ns + MINUTE_NS * np.array([-2, -1, 1, 6])
    flows = (means(flow, edges_ns, cover=0.1) for flow in recording.flows)
    return any(before > 0 and after < 0.05 * before for before, _, after in flows)


def _settled_ns(series: Series, time_ns: int, side: int) -> int:
    """How far to this side the valves were still being worked: the slow opening, and the dips of bleeding off air."""
    near = series.between(*sorted((time_ns, time_ns + side * max(2 * _BLEEDING_NS, 3 * series.step_ns))))
    values, far_ns = near.values[::side], near.edges_ns[::side][1:]
    if np.isnan(values).all():
        return time_ns
    level_m = float(np.nanpercentile(values, 75))
    risen = int((values >= 0.95 * level_m).argmax())
    settled_ns = int(far_ns[risen - 1]) if risen else time_ns
    if side > 0:
        dips_ns = far_ns[(values < 0.85 * level_m) & (far_ns < settled_ns + _BLEEDING_NS)]
        # A surge in the main swings up as well as down.
        surges_ns = far_ns[(values > 1.1 * level_m) & (far_ns > settled_ns + _MARGIN_NS)]
        before_ns = surges_ns[0] - 2 * _MARGIN_NS if len(surges_ns) else far_ns[-1]
        settled_ns = int(dips_ns[dips_ns < before_ns].max(initial=settled_ns))
    return int(np.clip(settled_ns + side * _MARGIN_NS, series.start_ns, series.end_ns))
