"""What is known of one night of a zone."""

from dataclasses import field
from datetime import date, datetime
from enum import StrEnum
from typing import Any

from nightflow.analysis.nights.quality import Finding
from nightflow.model.frozen_values import Frozen
from nightflow.model.json_values import plain_json
from nightflow.model.resampling import Floats
from nightflow_core.estimate import Estimate

_CLOSING_MIN = 15


class SetAside(StrEnum):
    """Why a valid night does not show leakage as it is now."""

    EXTRA_USE = "extra use, such as irrigation or a tank filling"
    TEST = "flow cut for a time, as in a valve test"
    UNCONFIRMED = "unlike the nights before, and too new to judge"
    EARLIER = "before night flow last changed"


class WindowFlow(Frozen, eq=False):
    """The net inflow through a night window, in rows as long as the instruments', or of a minute."""

    volumes_m3: Floats
    row_min: int
    start_min: int
    """The first row's time of day."""
    reading_variance_m6: float = 0.0
    """Of the registers and levels, at each edge of a row."""
    slope_limit_m3h: float | None = None
    """Given where the MNF is the slope of the whole window, since a tank's level cannot tell one hour from another."""


class Night(Frozen):
    """`date` is the local date of the morning, and `start` the start of the hour of lowest flow."""

    date: date
    reason: str | None = None
    """Why the night is invalid."""
    start: datetime | None = None
    mnf_m3h: float | None = None
    aznp_m: float | None = None
    ndf_h: float | None = None
    device_mnf_m3h: float | None = None
    findings: tuple[Finding, ...] = ()
    meters_m3h: tuple[float, ...] = ()
    """Each meter's own flow in that hour."""
    ndf_h_per_n1: float = 0.0
    """How the NDF moves with N1."""
    window_m3h: float | None = None
    """The mean net inflow of the whole night window."""
    set_aside: SetAside | None = None
    mean_of_h: float | None = None
    """The time between two readings of a register, where the MNF is only their mean flow."""
    stood_still: bool = False
    """Whether flow stopped between draw-offs, as it does in a zone with no leakage."""
    window: WindowFlow | None = field(default=None, compare=False, repr=False)
    instrument_error_m3h: Estimate = field(default=Estimate(0), compare=False, repr=False)
    """Zero, with the limits of the meters and tanks."""

    @property
    def valid(self) -> bool:
        return self.reason is None

    @property
    def used(self) -> bool:
        return self.reason is None and self.set_aside is None

    @property
    def closing_m3h(self) -> float:
        """The net inflow as the window ends, over a quarter of an hour or one row."""
        if self.window is None:
            return self.mnf_m3h or 0.0
        rows = -(-_CLOSING_MIN // self.window.row_min)
        return float(self.window.volumes_m3[-rows:].mean()) * 60 / self.window.row_min

    @property
    def faults(self) -> list[str]:
        """Each kind of finding, once."""
        return list(dict.fromkeys(finding.fault.value for finding in self.findings))

    @plain_json
    def to_json(self) -> dict[str, Any]:
        plain = ("date", "valid", "reason", "mnf_m3h", "start", "aznp_m", "ndf_h", "device_mnf_m3h")
        marks = {"set_aside": self.set_aside and self.set_aside.value, "mean_of_h": self.mean_of_h}
        return {key: getattr(self, key) for key in plain} | {"quality": self.faults} | marks
