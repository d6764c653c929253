"""A deployment's settings, as a logger holds them and a log repeats them."""

import itertools
import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from nightflow.files.nfl.container import LogContents, joined_logs, parse_log
from nightflow.files.nfl.notes import MALFORMED, Note, notes_of
from nightflow.model.frozen_values import Frozen
from nightflow_core.blocks import SETTINGS

Json = dict[str, Any]
FLOW_NAMES = "flow", "flow 2"
PRESSURE_NAMES = "pressure", "pressure 2"
LEVEL_NAMES = "level", "level 2"
_RECORD = ("place", "Place", ""), ("meter_serial", "Meter", ""), ("height_m", "Height", " m"), ("notes", "Notes", "")
_ZONE_KEYS = "zone", "n1", "height_m"
_NOT_OF_THE_SITE = *_ZONE_KEYS, "clock_changes", "deployment", "started", "first_seq", "registers", "set_up_again"
_CALIBRATION_KEYS = "zero_cm", "span_ppm", "zeroed_elsewhere"


class Deployment(Frozen):
    """`keys` is the JSON object of docs/developers/log-format.md. Inputs are numbered from 1."""

    keys: Json

    @property
    def id(self) -> str:
        return str(self.keys["deployment"])

    @property
    def name(self) -> str:
        return str(self.keys["name"])

    @property
    def timezone(self) -> str:
        return ZoneInfo(self.keys["timezone"]).key

    @property
    def night_window(self) -> tuple[int, int]:
        start, end = (int(minute) % 1440 for minute in self.keys["night_window"])
        return start, end

    @property
    def first_seq(self) -> int:
        return int(self.keys["first_seq"]) % (1 << 32)

    @property
    def started(self) -> int | None:
        """A log time."""
        started = self.keys.get("started")
        return started if isinstance(started, int) else None

    @property
    def when_full(self) -> str:
        return str(self.keys["when_full"])

    @property
    def zone(self) -> Json | None:
        """The figures from which the logger works out the Snapshot ILI."""
        return self.keys.get("zone")

    @property
    def n1(self) -> float:
        return float(self.keys.get("n1", 1))

    @property
    def height_m(self) -> float:
        """What the logger adds to its pressure, to get the average zone point's."""
        return float(self.keys.get("height_m", 0))

    @property
    def record(self) -> Json:
        """What the crew noted of the site."""
        record = self.keys.get("record")
        return record if isinstance(record, dict) else {}

    @property
    def record_in_words(self) -> list[tuple[str, str]]:
        return [(label, f"{self.record[key]}{unit}") for key, label, unit in _RECORD if key in self.record]

    @property
    def recorded_register_m3(self) -> float | None:
        """The first meter's register, as the site's record gives it."""
        m3: float | None = self.record.get("register_m3")
        return m3

    def is_reed(self, channel: int) -> bool:
        return bool((self.keys["flow"][channel - 1] or {}).get("reed"))

    def is_analogue(self, channel: int) -> bool:
        """Whether this flow comes as a current or a voltage, which the logger itself turns into pulses."""
        return "range_l_s" in (self.keys["flow"][channel - 1] or {})

    @property
    def pulses_l(self) -> dict[int, float]:
        """The volume of a pulse on each input that has a meter, negative where it counts outflow."""
        meters = enumerate(self.keys["flow"], 1)
        return {channel: each["pulse_l"] * (-1 if each["out"] else 1) for channel, each in meters if each}

    @property
    def ranges_m(self) -> dict[int, float]:
        """The range of each transducer that is fitted."""
        return {channel: each["range_cm"] / 100 for channel, each in enumerate(self.keys["pressure"], 1) if each}

    def is_zeroed(self, channel: int) -> bool:
        """Whether this transducer has been zeroed during this deployment."""
        transducer = self.keys["pressure"][channel - 1] or {}
        return "zero_cm" in transducer and not transducer.get("zeroed_elsewhere")

    @property
    def registers(self) -> dict[int, tuple[int, float]]:
        """The log time and the cubic metres of the latest reading of each meter's register that the logger was told."""
        readings = enumerate(self.keys.get("registers") or (), 1)
        return {channel: (int(each[0]), float(each[1])) for channel, each in readings if each}

    def with_registers(self, readings_m3: Mapping[int, float], log_time: int) -> "Deployment":
        held = self.registers | {channel: (log_time, m3) for channel, m3 in readings_m3.items()}
        return Deployment(self.keys | {"registers": [held.get(1), held.get(2)]}) if held else self

    def zeroed_here(self, channel: int) -> "Deployment":
        transducers = [each and dict(each) for each in self.keys["pressure"]]
        transducers[channel - 1].pop("zeroed_elsewhere", None)
        return Deployment(self.keys | {"pressure": transducers})

    def is_set_as(self, site_keys: Json) -> bool:
        """Whether these, from `Site.logger_keys` and as JSON would carry them, are the site's settings already."""

        def of_site(keys: Json) -> Json:
            transducers = [each and _uncalibrated(each) for each in keys["pressure"]]
            own = {key: keys.get(key) for key in {*site_keys, *self.keys}.difference(_NOT_OF_THE_SITE)}
            return own | {"pressure": transducers}

        return _alike(of_site(site_keys), of_site(self.keys))


def settings_in(log: LogContents, path: Path) -> list[Note]:
    """Every settings block that is sound, in order."""
    notes = notes_of(log, SETTINGS)
    if len({str(note.keys.get("deployment")) for note in notes}) > 1:
        raise joined_logs(path)
    return [note for note in notes if is_sound(Deployment(note.keys))]


def later_setups(settings: Sequence[Note]) -> list[int]:
    """The blocks at which a crew sent the settings again, as against those in which the logger repeats them."""
    pairs = itertools.pairwise(settings)
    return [after.seq for before, after in pairs if after.keys.get("set_up_again") != before.keys.get("set_up_again")]


def is_sound(settings: Deployment) -> bool:
    with suppress(*MALFORMED, OSError):
        needed = settings.name, settings.timezone, settings.night_window, settings.first_seq
        return None not in (*needed, settings.pulses_l, settings.ranges_m)
    return False


def last_settings(downloaded: bytes) -> Deployment | None:
    """The latest settings among blocks as a logger sends them."""
    notes = notes_of(parse_log(downloaded, "The logger's log"), SETTINGS)
    return next((each for note in reversed(notes) if is_sound(each := Deployment(note.keys))), None)


def next_settings(wanted: Json, before: Deployment | None, now: int, *, new: bool, keep_zone: bool) -> Deployment:
    """`wanted`, from `Site.logger_keys`, with all that carries over from the settings before it. `now` is a log time.

    A transducer keeps its calibration, even at another site, for as long as it is described the same.
    """
    held = before.keys if before else {}
    carried = [*(() if new else ("deployment", "started", "registers")), *(_ZONE_KEYS if keep_zone else ())]
    keys = wanted | {key: held[key] for key in carried if key in held}
    if new:
        keys.update(deployment=secrets.token_hex(4), started=now)
    else:
        keys.update(set_up_again=now)
    for fitted, earlier in zip(keys["pressure"], held.get("pressure", ()), strict=False):
        if fitted and earlier and _described(fitted) == _described(earlier):
            fitted.update({key: earlier[key] for key in _CALIBRATION_KEYS if key in earlier})
            if new and "zero_cm" in fitted:
                fitted["zeroed_elsewhere"] = True
    return Deployment(keys)


def _described(transducer: Json) -> tuple[object, object]:
    return transducer["range_cm"], (transducer.get("signal") or {}).get("name")


def _uncalibrated(transducer: Json) -> Json:
    return {key: value for key, value in transducer.items() if key not in _CALIBRATION_KEYS}


def _alike(one: Any, other: Any) -> bool:
    """A logger keeps its floats in 32 bits, and a key that is absent counts as null."""
    if isinstance(one, dict) and isinstance(other, dict):
        return all(_alike(one.get(key), other.get(key)) for key in one.keys() | other.keys())
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_alike, one, other))
    if isinstance(one, int | float) and isinstance(other, int | float):
        return abs(one - other) <= 1e-6 * abs(one)
    return bool(one == other)
