"""What a log holds beside its measurements. `status` needs these, and starts quickly because they need no numpy."""

from dataclasses import field
from datetime import date
from typing import Literal

from nightflow.model.frozen_values import Frozen

WRONG_CLOCK_S = 60
"""A clock that is further out than this is worth a word."""


class DeviceNight(Frozen):
    """A night as the logger itself worked it out."""

    date: date
    reason: str | None
    start_ns: int | None
    mnf_m3h: float | None
    aznp_m: float | None
    ndf_h: float | None
    snapshot_ili: float | None
    allowance_m3h: float | None = None
    """What it added to its MNF before the ILI, for having picked the lowest hour. Release 1.0 added nothing."""


class Correction(Frozen):
    """A change to how a log is read. The measurements themselves are never altered."""

    number: int
    kind: Literal["pulse", "offset", "shift", "drop", "finish"]
    amount: float | None
    """Litres a pulse, metres added, or seconds added."""
    channel: str | None
    """The name of a series, or None for all that it can apply to."""
    start_ns: int | None
    """None from the start of the log."""
    end_ns: int | None
    """None if it goes on, through later downloads too."""
    made_ns: int
    reason: str
    text: str


class RegisterCheck(Frozen):
    """What a meter's register and the logger each counted between two readings."""

    channel: str
    start_ns: int
    end_ns: int
    register_m3: float
    logged_m3: float | None
    """With any gaps filled at the mean flow. None if too little of the time was logged."""
    agrees: bool | None
    """None if the readings cannot tell."""
    pulse_l: float | None
    """Where they disagree, the volume of a pulse that would make them agree."""
    text: str
    correction: dict[str, str] | None = field(default=None, hash=False)
    """The keys of the correction that is offered, for `correct_log`."""


def show_duration(seconds: float) -> str:
    """Such as "12.0 h", whatever its sign."""
    size = abs(seconds)
    unit, length = ("days", 86_400) if size >= 2 * 86_400 else ("h", 3600) if size >= 7200 else ("s", 1)
    return f"{size / length:,.1f} {unit}"


def show_clock_error(error_s: float) -> str:
    """Such as "0.4 s fast", or "on time"."""
    return f"{show_duration(error_s)} {'fast' if error_s >= 0 else 'slow'}" if round(error_s, 1) else "on time"
