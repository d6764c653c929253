"""The site file: one deployment of one logger."""

import json
import re
import unicodedata
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from nightflow.model import endurance
from nightflow.model.messages import Message, Setting
from nightflow.settings.local_times import DEFAULT_NIGHT_WINDOW, NightWindow, TimeZone, clock_changes, show_window
from nightflow.settings.quantities import quantity
from nightflow.settings.radio_keys import Radio
from nightflow.settings.record_keys import SiteRecord
from nightflow.settings.sensor_keys import Meter, Transducer
from nightflow.settings.tomlfile import Keys, Word
from nightflow.settings.transient_keys import Capturing
from nightflow.settings.zone import Zone
from nightflow_core.estimate import Estimate
from nightflow_core.localtime import DAY_S

_NAME_BYTES = 60
_YEARS_AHEAD = 10
_SETTINGS_BYTES = 1600  # a logger takes 1800, and a connection adds the deployment, zeros and register readings
_USUAL_INTERVAL_S = 15
_USUAL_RADIO_MIN = 10


def _name(given: str) -> str:
    # A Mac may save an accent apart from its letter, and a name that differed would begin a new deployment.
    name = unicodedata.normalize("NFC", " ".join(given.split()))
    visible = re.sub("[\u200c\u200d]", "", name)  # Persian and Indic names need these joiners
    if not visible or not visible.isprintable():
        raise ValueError('which is not a name. Give one such as "North inlet".')
    if len(name.encode()) > _NAME_BYTES:
        raise ValueError(f"which is too long for a logger. Keep it to {_NAME_BYTES} plain letters.")
    return name


class Site(Keys):
    """Where a logger stands, and what is wired to it."""

    _ELSEWHERE = dict.fromkeys(
        ("connections", "mains_length", "night_use", "inflows"),
        "It belongs in a zone file, and this should be a site file, with [flow] or [pressure].",
    )

    name: Annotated[str, AfterValidator(_name)]
    """The site's name, such as "North inlet". Setting a logger up with another name begins a new log."""
    timezone: TimeZone
    """The site's time zone, such as "Europe/London"."""
    night_window: NightWindow = DEFAULT_NIGHT_WINDOW
    """The local hours in which the logger looks for the minimum night flow, such as "01:00-04:00"."""
    mode: Annotated[Literal["survey", "long-stay"], Word] = "survey"
    """A survey watches pressure 256 times a second and captures transients. A long stay counts every pulse too, but
    powers the transducers only for a spot reading, so the battery lasts far longer."""
    reading_interval: Annotated[Estimate, quantity("s", "10 s", least=1, most=60)] | None = None
    """In long-stay mode, the time between spot readings, from 1 to 60 s. Without it, 15 s."""
    when_full: Annotated[Literal["wrap", "stop"], Word] = "wrap"
    """When the logger's memory is full, whether it overwrites its oldest data or stops."""

    flow: Meter | None = None
    """The first flow meter. Its pulses go to pulse input 1."""
    flow2: Meter | None = None
    """A second meter, or a meter's separate output for reverse flow. Its pulses go to pulse input 2."""
    pressure: Transducer | None = None
    """The pressure transducer on analogue input 1. Night flow is worked out with this one."""
    pressure2: Transducer | None = None
    """The pressure transducer on analogue input 2."""
    level: Transducer | None = None
    """A tank's level sensor, on an analogue input that no pressure uses."""
    level2: Transducer | None = None
    """A second level sensor."""
    transients: Capturing = Field(default_factory=Capturing)
    """What counts as a pressure transient."""
    radio: Radio = Field(default_factory=Radio)
    """When Bluetooth is on."""
    record: SiteRecord = Field(default_factory=SiteRecord)
    """What the crew found at the site. It is kept in the log."""

    @model_validator(mode="after")
    def _check_inputs(self) -> Self:
        if not any((*self.meters, *self.transducers, self.level, self.level2)):
            raise ValueError('There is nothing to log. Add [flow] with pulse = "10 L", or [pressure] with its range.')
        if self.flow2 and self.flow2.direction_wire:
            raise ValueError("A meter with a direction wire takes both pulse inputs. Put it under [flow].")
        if self.flow and self.flow.direction_wire and self.flow2 and self.flow2.pulse:
            raise ValueError("The direction wire of [flow] takes pulse input 2. Take out [flow2], or the wire.")
        if len(tables := self._analogue_tables()) > 2:
            listed = ", ".join(f"[{table}]" for table in tables)
            raise ValueError(f"A logger has two analogue inputs, and {listed} need one each. Keep two of them.")
        return self

    @model_validator(mode="after")
    def _check_interval(self) -> Self:
        if self.reading_interval is not None and self.mode != "long-stay":
            raise ValueError(
                'A survey reads its transducers all the time. Add mode = "long-stay" for reading_interval.'
            )
        if self.reading_interval is not None and self.reading_interval.value % 1:
            raise ValueError('The reading_interval is not a whole number of seconds. Give one such as "10 s".')
        return self

    @property
    def meters(self) -> tuple[Meter | None, Meter | None]:
        return self.flow, self.flow2

    @property
    def transducers(self) -> tuple[Transducer | None, Transducer | None]:
        return self.pressure, self.pressure2

    @property
    def wiring(self) -> dict[str, int]:
        """The analogue input, 1 or 2, of each table that needs one. A pressure has its own. Others start at 2."""
        tables = self._analogue_tables()
        fixed = {table: number for number, table in enumerate(("pressure", "pressure2"), 1) if table in tables}
        free = [number for number in (2, 1) if number not in fixed.values()]
        return fixed | dict(zip([table for table in reversed(tables) if table not in fixed], free, strict=False))

    def _analogue_tables(self) -> list[str]:
        flows = [table for table, meter in zip(("flow", "flow2"), self.meters, strict=True) if meter and meter.signal]
        return flows + [table for table in ("pressure", "pressure2", "level", "level2") if getattr(self, table)]

    def battery_days(self, battery_mv: int | None = None) -> float:
        """How long a logger would last here, by calculation: on a fresh battery, or from this reading of its own."""
        keys = self._measuring_keys()
        return endurance.battery_days(keys, battery_mv) or 0.0 if battery_mv else endurance.fresh_battery_days(keys)

    @property
    def warnings(self) -> list[Message]:
        """What is allowed, but costs more than a user may expect."""
        warnings = []
        window = self.radio.window
        if window and (minutes := (window[1] - window[0]) % 1440) > _USUAL_RADIO_MIN:
            without = self.model_copy(update={"radio": Radio()}).battery_days()
            warnings.append(
                Message(
                    f"The radio window {show_window(window)} lasts {minutes} minutes. By calculation it cuts a fresh "
                    f"battery's life from {without:.0f} days to {self.battery_days():.0f}. Shorten ",
                    Setting("radio.window", place="site"),
                    ".",
                    cause="radio-window",
                )
            )
        if self.mode == "long-stay" and self.transients.threshold:
            warnings.append(
                Message(
                    "Long-stay mode captures no transients, so their threshold has no effect. To capture them, give ",
                    Setting("mode", '"survey"', "site"),
                    ".",
                    cause="no-captures",
                )
            )
        return warnings

    def logger_keys(self, unix_s: int, zone: Zone | None = None) -> dict[str, Any]:
        """The settings that follow from this site and its zone, for a logger that is set up at this time."""
        zone = zone or Zone()
        changes = clock_changes(self.timezone, unix_s - 2 * DAY_S, unix_s + _YEARS_AHEAD * 365 * DAY_S)
        keys = {
            "name": self.name,
            "timezone": self.timezone,
            "clock_changes": changes,
            "night_window": self.night_window,
            "when_full": self.when_full,
            **self._measuring_keys(),
            "transients": self.transients.logger_keys(),
            "n1": float(zone.n1.value),
            "height_m": float(zone.pressure_offset_m),
            "zone": zone.logger_figures(),
        }
        if record := self.record.logger_keys():
            keys["record"] = record
        # The changes that lie furthest ahead make room. No battery lasts until then.
        while (
            len(changes) > 6
            and len(json.dumps(keys, ensure_ascii=False, separators=(",", ":")).encode()) > _SETTINGS_BYTES
        ):
            changes.pop()
        return keys

    def _measuring_keys(self) -> dict[str, Any]:
        """A key that a released logger does not know is there only if the site needs it."""
        keys: dict[str, Any] = {
            "flow": [meter and meter.logger_keys() for meter in self.meters],
            "pressure": [transducer and transducer.logger_keys() for transducer in self.transducers],
            "radio": {"window": self.radio.window},
        }
        for table, number in self.wiring.items():
            if table.startswith("flow"):
                keys["flow"][table == "flow2"]["input"] = number - 1
            elif table.startswith("level"):
                keys.setdefault("level", [None, None])[number - 1] = getattr(self, table).logger_keys()
        if self.mode == "long-stay":
            interval = self.reading_interval
            keys.update(mode=self.mode, every_s=round(interval.value) if interval else _USUAL_INTERVAL_S)
        return keys
