"""The zone file: which meters feed a zone, and the figures that turn its night flow into leakage."""

import math
import re
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, StrictBool, model_validator

from nightflow.model.messages import Message, Setting
from nightflow.model.units import HEAD, UnitError
from nightflow.settings.history_keys import HistoryKeys
from nightflow.settings.local_times import NightWindow
from nightflow.settings.quantities import (
    Accuracy,
    Count,
    FlowM3h,
    LengthKm,
    LevelM,
    PressureM,
    parse_quantity,
    quantity,
)
from nightflow.settings.read_options import ReadOptions
from nightflow.settings.studies.study_keys import ASSUMED_CONDITION_FACTOR
from nightflow.settings.tank_keys import Tank
from nightflow.settings.tomlfile import Word
from nightflow_core.estimate import Estimate
from nightflow_core.leakage import residents_night_use_m3h

_MOST_L_PER_CONNECTION_H = 1000
_PROBE_PERCENT = 10
_UNKNOWN_PROFILE = 0.15  # the centre line runs about that much faster than the mean


class UsePerConnection(Estimate):
    """A night use in L/conn/h rather than m³/h."""


def _night_use(given: object) -> Estimate | Literal["measured"]:
    advice = 'Give a flow per connection or a flow, such as "2.0 L/conn/h ± 40%" or "6.6 m3/h", or "measured".'
    if isinstance(given, str) and given.strip().lower() == "measured":
        return "measured"
    if isinstance(given, Estimate):
        return type(given)(given.value, given.ci95, "night_use")
    per_connection = re.search("conn|prop", str(given), re.IGNORECASE) is not None
    try:
        use = parse_quantity(given, "L/conn/h" if per_connection else "m3/h", "night_use")
    except UnitError as error:
        raise ValueError(f"{error}. {advice}") from None
    if use.value < 0 or (per_connection and use.value > _MOST_L_PER_CONNECTION_H):
        raise ValueError(f"which is {'negative' if use.value < 0 else 'far too much for one connection'}. {advice}")
    return UsePerConnection(use.value, use.ci95, "night_use") if per_connection else use


def _names(given: object) -> tuple[str, ...]:
    names = [given] if isinstance(given, str) else given
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) and name.strip() for name in names):
        raise ValueError('which is not a list of names. Give one such as ["North inlet", "South inlet"].')
    return tuple(name.strip() for name in names)


def _leave_out(given: object) -> dict[date, str]:
    example = 'Write each night under [leave_out] as 2026-03-01 = "fire flow".'
    if not isinstance(given, Mapping):
        raise ValueError(f"which gives no reasons. {example}")
    nights = {}
    for key, reason in given.items():
        if not re.match(r"\d", str(key)):
            raise ValueError(f"{key} is not a date. Move it above [leave_out].")
        try:
            night = date.fromisoformat(str(key))
        except ValueError:
            raise ValueError(f"{key} is not a date as year-month-day. {example}") from None
        if not isinstance(reason, str) or not reason.strip():
            raise ValueError(f"{key} has no reason. {example}")
        nights[night] = reason.strip()
    return nights


def _with_headings(names: tuple[str, ...]) -> tuple[str, ...]:
    """The names, and the column's part of any written as "file: column"."""
    return names + tuple(name.partition(":")[2].strip() for name in names if ":" in name)


_Names = Annotated[tuple[str, ...], PlainValidator(_names)]


class Zone(HistoryKeys, ReadOptions):
    """A district metered area. Every key is optional: an analysis gives all that those present allow."""

    _ELSEWHERE = dict.fromkeys(
        ("when_full", "flow", "flow2", "pressure2", "transients", "radio"),
        "It belongs in a logger's site file, and this should be a zone file, with keys such as connections.",
    )

    name: str | None = None
    """The title of the results. If left out, it is the meter's name or the file's."""
    data: _Names = ()
    """The zone's logs and other data files, from the zone file's folder. A * stands for any letters."""
    night_window: NightWindow | None = None
    """The local hours in which the lowest hour is sought: 1 to 8. If left out, the logger's, or "01:00-04:00"."""

    inflows: _Names = ()
    """The meters into the zone: columns, loggers' site names, files' names, or one input as "North inlet: flow 2"."""
    outflows: _Names = ()
    """The meters out of the zone, named in the same way."""
    night_users: _Names = ()
    """Logged customers, whose flow is taken off minute by minute."""
    tanks: tuple[Tank, ...] = ()
    """Tanks inside the zone, whose gain is taken off its inflow. With tanks and no meter, it is a drop test."""
    outlet_shut: StrictBool = False
    """True for a drop test with the tank's outlet shut too, so that the fall is the tank's own leakage."""
    bore: Annotated[Estimate, quantity("m", "200 mm", most=5, zero=False)] | None = None
    """The inside diameter of the pipe at an insertion probe, such as "200 mm ± 2 mm". It turns velocity into flow."""
    profile_factor: Annotated[Estimate, quantity("", "0.85", least=0.5, most=1.5)] | None = None
    """The pipe's mean velocity over the probe's reading, from the probe's manual. If left out, 1 with a wide limit."""

    pressure: str | None = None
    """The pressure that stands for the zone, where the files hold several."""
    pressure_at: Annotated[Literal["inlet", "average-point"] | None, Word] = None
    """Where that pressure was logged. At the inlet it misses the day's loss in the mains, which is then allowed for."""
    peak_head_loss: Annotated[Estimate, quantity(HEAD, "8 m ± 2 m")] | None = None
    """For pressure logged at the inlet: the head lost from there to the average zone point in the peak hour."""
    logger_level: LevelM | None = None
    """The height of the pressure sensor, above the same datum as `zone_level`."""
    zone_level: LevelM | None = None
    """The ground level at the average zone point."""

    connections: Count | None = None
    """The number of service connections."""
    mains_length: LengthKm | None = None
    """The length of the mains, such as "47 km"."""
    private_pipe_length: LengthKm | None = None
    """The total length of pipe from property lines to customers' meters."""

    night_use: Annotated[Estimate | Literal["measured"], PlainValidator(_night_use)] | None = None
    """Customers' use in the quietest hour, as "2.0 L/conn/h ± 40%" or "6.6 m3/h". Or "measured", from seconds."""
    population: Count | None = None
    """In place of `night_use`: 6% of these people are taken to use 10 L each in the hour."""
    non_domestic_night_use: FlowM3h | None = None
    """Businesses' night use, added to the households'. With measured night use, give only what runs steadily."""
    exceptional_night_use: FlowM3h | None = None
    """Large users' night use, which is added likewise."""

    meter_accuracy: Accuracy = Estimate(2, name="meter_accuracy")
    """The 95% limit of each meter at night flows. If left out, 2%, or 10% for an insertion probe."""
    n1: Annotated[Estimate, quantity("", "1.0", most=3)] = Estimate(1, 0.5, "n1")
    """The power of pressure that leakage follows. A pressure step test measures it."""
    aznp: PressureM | None = None
    """The night pressure at the average zone point, for data with no pressure or with only the inlet's."""
    ndf: Annotated[Estimate, quantity("h", "20 h ± 5%", most=100, zero=False)] | None = None
    """The night-day factor, such as "20 h ± 5%", for data with no pressure or with only the inlet's."""

    high_income: bool = True
    """False doubles the limits of the ILI's bands, as for low- and middle-income countries."""
    target_ili: Annotated[Estimate, quantity("", "2", zero=False)] | None = None
    """The ILI that sets the target night flow. If left out, the top of band A."""
    condition_factor: Annotated[Estimate, quantity("", "1.5")] = ASSUMED_CONDITION_FACTOR
    """Background leakage as a multiple of the unavoidable. If left out it is 1, with a limit that reaches 3."""
    leave_out: Annotated[dict[date, str], PlainValidator(_leave_out)] = Field(default_factory=dict)
    """The reason for leaving out each night, by the date of its morning."""

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if (self.logger_level is None) != (self.zone_level is None):
            both = Message(Setting("logger_level"), " and ", Setting("zone_level"))
            raise ValueError("The height correction needs both " + both + ". Give both, or neither.")
        if self.night_use is not None and self.population is not None:
            both = Message(Setting("night_use"), " and ", Setting("population"))
            raise ValueError("Both " + both + " give the residents' night use. Keep one of them.")
        if self.outflows and not (self.inflows or self.tanks):
            inflows = Setting("inflows", '["North inlet"]')
            raise ValueError(Message("The zone has outflows but no inflows. Add ", inflows, "."))
        if self.outlet_shut and (self.inflows or not self.tanks):
            raise ValueError(Message(Setting("outlet_shut"), " is for a drop test, which has tanks and no inflows."))
        if self.peak_head_loss and self.pressure_at == "average-point":
            raise ValueError(
                Message(Setting("peak_head_loss"), " is only for a pressure that was logged at the inlet.")
            )
        return self

    def named_levels(self) -> tuple[str, ...]:
        return _with_headings(tuple(tank.level for tank in self.tanks))

    def named_columns(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        flows, pressures = self.inflows + self.outflows + self.night_users, (self.pressure,) if self.pressure else ()
        return _with_headings(flows), _with_headings(pressures)

    @property
    def pressure_offset_m(self) -> float:
        """What to add to the logged pressure to get the average zone point's."""
        if self.logger_level is None or self.zone_level is None:
            return 0.0
        return self.logger_level.value - self.zone_level.value

    @property
    def night_use_m3h(self) -> Estimate | None:
        """Assessed and exceptional night use, apart from that of `night_users`. None if it cannot be worked out."""
        use = self.night_use
        if self.outlet_shut:
            return Estimate(0)
        if isinstance(use, UsePerConnection):
            use = None if self.connections is None else use * self.connections / 1000
        elif self.population is not None:
            use = residents_night_use_m3h(self.population)
        return use + self.other_night_use_m3h if isinstance(use, Estimate) else None

    @property
    def other_night_use_m3h(self) -> Estimate:
        """What is given for users other than households."""
        return Estimate(0) + (self.non_domestic_night_use or 0) + (self.exceptional_night_use or 0)

    @property
    def probe_area_m2(self) -> Estimate | None:
        """What turns a probe's velocity into flow, with the limit of the whole method."""
        if self.bore is None:
            return None
        percent = self.meter_accuracy.value if "meter_accuracy" in self.model_fields_set else _PROBE_PERCENT
        factor = self.profile_factor or Estimate(1, _UNKNOWN_PROFILE, "profile_factor")
        return self.bore**2 * (math.pi / 4) * factor * Estimate(1, percent / 100, "accuracy of the probe")

    def logger_figures(self) -> dict[str, float] | None:
        """What a logger needs to work out the Snapshot ILI by itself, if all of it is known."""
        use = self.night_use_m3h
        if use is None or self.connections is None or self.mains_length is None:
            return None
        return {
            "connections": float(self.connections.value),
            "mains_km": float(self.mains_length.value),
            "private_pipe_km": float(self.private_pipe_length.value) if self.private_pipe_length else 0.0,
            "night_use_m3h": float(use.value),
        }
