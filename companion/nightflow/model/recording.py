"""The one type that every reader returns and all analysis starts from.

Times are nanoseconds since 1970 in UTC. Each kind of series has one unit, which `UNIT_OF` gives.
"""

from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from nightflow.model.frozen_values import Frozen
from nightflow.model.logbook import Correction, DeviceNight, RegisterCheck
from nightflow.model.recording_frames import series_frame
from nightflow.model.runs import runs_of
from nightflow.model.units import HEAD

if TYPE_CHECKING:
    import pandas as pd

SECOND_NS = 10**9
MINUTE_NS = 60 * SECOND_NS
HOUR_NS = 60 * MINUTE_NS
DAY_NS = 24 * HOUR_NS

Kind = Literal["flow", "pressure", "level", "velocity"]
UNIT_OF: dict[Kind, str] = {"flow": "m3/h", "pressure": HEAD, "level": "m", "velocity": "m/s"}

Times = NDArray[np.int64]
Values = NDArray[np.floating[Any]]


@dataclass(frozen=True, eq=False)
class Series:
    """One channel. `values[i]` holds from `edges_ns[i]` to `edges_ns[i + 1]`, and is NaN over a gap.

    A log's series can have tens of millions of 32-bit rows, so work on slices from `between`.
    """

    name: str
    kind: Kind
    edges_ns: Times
    values: Values
    low: Values | None = None
    """The minimum within each row, where the instrument kept it."""
    high: Values | None = None
    pulse_l: float | None = None
    """The volume of a pulse, if each row is a whole number of them."""
    sign: int = 1
    """-1 for a logger's input that counts water leaving the zone. The values are as counted."""
    span: tuple[float, float] | None = None
    """The minimum and maximum that the transducer can be trusted to read, where that is known."""
    resolution: float | None = None
    """One step of the converter, where that is known."""
    register_step_m3: float | None = None
    """For flow taken from a running total: the least step of that total, which each end of a volume can be out by."""

    @property
    def start_ns(self) -> int:
        return int(self.edges_ns[0])

    @property
    def end_ns(self) -> int:
        return int(self.edges_ns[-1])

    @cached_property
    def step_ns(self) -> int:
        """The usual length of a row."""
        stride = max(1, len(self.values) // 10_000)
        return int(np.median(self.edges_ns[1::stride] - self.edges_ns[:-1:stride]))

    def between(self, start_ns: int, end_ns: int) -> "Series":
        """The rows that overlap this time, as a view. There may be none."""
        rows = len(self.values)
        first = min(max(int(np.searchsorted(self.edges_ns, start_ns, "right")) - 1, 0), rows)
        last = max(min(int(np.searchsorted(self.edges_ns, end_ns, "left")), rows), first)
        return replace(
            self,
            edges_ns=self.edges_ns[first : last + 1],
            values=self.values[first:last],
            low=None if self.low is None else self.low[first:last],
            high=None if self.high is None else self.high[first:last],
        )

    def gaps(self) -> list[tuple[int, int]]:
        """The start and end of each stretch with no value."""
        return [(int(start), int(end)) for start, end in self.edges_ns[runs_of(np.isnan(self.values))]]


class LogEvent(Frozen):
    """Something that happened to a logger, such as a reset or a sensor fault."""

    time_ns: int
    kind: str
    text: str
    channel: str | None = None
    """For a "zero": the name of its pressure."""
    faults: tuple[str, ...] = ()
    """For "faults": those that stand from then on, such as "clock chip"."""
    clock_lost: bool = False
    """For a "boot": whether the clock had lost the time."""


class ClockCheck(Frozen):
    """How far the recording's times were ahead of a laptop's clock, and how closely that was measured."""

    time_ns: int
    error_s: float
    within_s: float


class SizedEvent(Frozen):
    """A pressure transient as the logger itself sized it, whether or not it kept the waveform."""

    series: str
    """The name of its pressure."""
    start_ns: int
    end_ns: int
    threshold_m: float
    baseline_m: float
    peak_m: float
    trough_m: float
    others: int = 0
    """How many milder events the logger only counted, in the hour of which this was the worst."""


@dataclass(frozen=True)
class PressureLimits:
    """What is known of the place where a pressure is measured."""

    threshold_m: float | None = None
    """How far a transient departs from the baseline. None adapts to the noise."""
    service_minimum_m: float | None = None
    pipe_rating_m: float | None = None


@dataclass(frozen=True, eq=False)
class Recording:
    """What one file holds. `name` is a logger's site name, or the file's name without its ending."""

    name: str
    timezone: str
    series: tuple[Series, ...]
    notes: tuple[str, ...] = ()
    """How the file was understood."""
    warnings: tuple[str, ...] = ()
    """What is missing or doubtful in it. Results repeat these."""

    # Only a Nightflow log has the rest.
    logger: str | None = None
    """The logger's serial number."""
    night_window: tuple[int, int] | None = None
    """The logger's own window, in minutes from local midnight."""
    device_nights: tuple[DeviceNight, ...] = ()
    events: tuple[LogEvent, ...] = ()
    clock_checks: tuple[ClockCheck, ...] = ()
    untimed_ns: tuple[tuple[int, int], ...] = ()
    """Stretches logged while the clock was lost, or by a clock that is in doubt, whose true time is not known."""
    captures: tuple[Series, ...] = ()
    """Unbroken waveforms at the full rate, in order of time. Each has the name of the pressure that it details."""
    sized_events: tuple[SizedEvent, ...] = ()
    limits: PressureLimits = PressureLimits()
    """From the site file that the logger was set up with."""
    clock_in_doubt: bool = False
    """Whether some of `untimed_ns` is there because the clock and a laptop differed widely."""
    drift: tuple[tuple[int, int], ...] = ()
    """From each of these times on, the seconds that have been added to make up for the clock's drift."""
    corrections: tuple[Correction, ...] = ()
    """Those that have been applied. Each is among the warnings too."""
    register_checks: tuple[RegisterCheck, ...] = ()
    long_stay: bool = False
    """Whether every pressure is a spot reading, held until the next, so that no transient could be seen."""
    path: Path | None = None

    def drift_s(self, time_ns: int) -> int:
        """What has been added at this time for drift. The errors of `clock_checks` are what remains."""
        at = bisect_right(self.drift, time_ns, key=lambda each: each[0])
        return self.drift[max(at - 1, 0)][1] if self.drift else 0

    def of_kind(self, kind: Kind) -> tuple[Series, ...]:
        return tuple(series for series in self.series if series.kind == kind)

    def to_frame(self) -> "pd.DataFrame":
        """A column for each series, such as "flow (m3/h)", indexed by the local time at which each row starts."""
        return series_frame(self.series, self.timezone)

    @property
    def flows(self) -> tuple[Series, ...]:
        return self.of_kind("flow")

    @property
    def pressures(self) -> tuple[Series, ...]:
        return self.of_kind("pressure")
