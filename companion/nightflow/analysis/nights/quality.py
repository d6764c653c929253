"""What is doubtful in the data around each night, from noon to noon."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from nightflow.analysis.nights.minutes import Minutes
from nightflow.analysis.nights.zone_channels import Channel, ZoneChannels
from nightflow.model.frozen_values import Frozen
from nightflow.model.messages import Message, Setting
from nightflow.model.recording import HOUR_NS, MINUTE_NS
from nightflow.model.resampling import Floats
from nightflow.model.runs import runs_of
from nightflow_core.night import DEPRESSURISED_MM, HOUR_MIN

DRAW_OFF_M3 = 0.015
"""The mean square of households' draw-offs over their mean, by which a volume of use gives its own variance."""
_FLAT_MIN = 6 * HOUR_MIN
_FLAT_NS = _FLAT_MIN * MINUTE_NS
_IDLE_METER_MIN = 22 * HOUR_MIN
_TRICKLE = 1 / 50
_SPIKE_TIMES_PEAK = 2
_SPIKE_LEAST_PULSES = 3
_FEW_TAPS_ML = 60_000
_REVERSE_MIN = 5
_LOWER_THAN_NIGHT = 0.9
_SMALLEST_PUMP_M3H = 2
_STEADY_PUMP = 1.2
_FLAT_OUT = 0.95
_FLAT_OUT_HOURS = 6
_CUTS_IN_A_WEEK = 3
_REMEMBERED_NIGHTS = 14
_LUCK_SIGMAS = 1.5
# A pause in which the zone would have drawn less than this is some ten draw-offs that happened not to come.
_MISSED_ML = 130_000
_NIGHT_SHARE_OF_DAY = 0.05
_RUNS_AGAIN_NS = 5 * HOUR_NS


class Fault(StrEnum):
    GAP = "gap"
    FLAT_LINE = "flat line"
    STOPPED_METER = "stopped meter"
    SPIKE = "spike"
    REVERSE_FLOW = "reverse flow"
    MINIMUM_OUTSIDE_WINDOW = "minimum outside window"
    DEPRESSURISED = "depressurised"
    INTERMITTENT_SUPPLY = "intermittent supply"


class Finding(Frozen):
    fault: Fault
    channel: str | None
    """None for the zone's net inflow."""
    start_ns: int
    minutes: int

    @property
    def end_ns(self) -> int:
        return self.start_ns + self.minutes * MINUTE_NS


def check_day(
    minutes: Minutes, start_ns: int, end_ns: int, channels: ZoneChannels, mnf_m3h: float | None
) -> tuple[Finding, ...]:
    """The findings of one day, each with its longest stretch. `minutes` reaches six hours beyond it either way."""
    found: list[Finding] = []
    day, wider = minutes.between(start_ns, end_ns), minutes.between(start_ns - _FLAT_NS, end_ns + _FLAT_NS)

    def note(fault: Fault, channel: Channel | None, where: NDArray[np.bool_], least_min: int = 1) -> bool:
        start, minutes = _longest(where)
        if minutes >= least_min:
            found.append(Finding(fault, channel.label if channel else None, day.start_ns + start * MINUTE_NS, minutes))
        return minutes >= least_min

    for channel, values, around in zip(channels.every, day.columns, wider.columns, strict=True):
        missing, is_level = np.isnan(values), not (channel in channels.flows or channel is channels.pressure)
        if missing.any():
            starts_ns = day.start_ns + MINUTE_NS * np.arange(len(values))
            # A level is that of an instant, so its last row says nothing of the time after it.
            last_ns = channel.end_ns - is_level * channel.pieces[0].step_ns
            recorded = (starts_ns >= channel.start_ns) & (starts_ns + MINUTE_NS <= last_ns)
            note(Fault.GAP, channel, missing & recorded)
        piece = channel.pieces[0]
        seldom_read = piece.register_step_m3 and piece.step_ns >= HOUR_NS
        pump = channels.tanks and channel in channels.flows and (around == 0).any()
        if not (piece.pulse_l or is_level or seldom_read or pump):
            found.extend(_flat_line(around, wider.start_ns, channel.label))

    cut = day.pressure_mm is not None and note(
        Fault.DEPRESSURISED, channels.pressure, day.pressure_mm < DEPRESSURISED_MM, _REVERSE_MIN
    )
    if day.pressure_mm is not None and not cut and not np.isnan(day.pressure_mm).all():
        note(Fault.SPIKE, channels.pressure, day.pressure_mm > _SPIKE_TIMES_PEAK * _peak(day.pressure_mm))
    # With tanks, single minutes of the net inflow show the noise of the level more than the zone.
    if day.net_ml is None or channels.tanks or np.isnan(day.net_ml).all():
        return tuple(found)

    peak_ml = _peak(day.net_ml)
    trickle_ml = _TRICKLE * np.nanmean(np.minimum(np.abs(day.net_ml), _SPIKE_TIMES_PEAK * peak_ml))
    stopped = cut or note(Fault.STOPPED_METER, None, np.abs(day.net_ml) <= trickle_ml, HOUR_MIN)
    if stopped and not cut and is_pause_in_use(minutes, found[-1].start_ns - HOUR_NS, found[-1].end_ns + HOUR_NS):
        found.pop()
    reversed_ = note(Fault.REVERSE_FLOW, None, day.net_ml < -trickle_ml, _REVERSE_MIN)
    if len(channels.flows) > 1:
        for channel, values in zip(channels.flows, day.meters_ml, strict=True):
            note(Fault.REVERSE_FLOW, channel, values < -trickle_ml, _REVERSE_MIN)
            if channel.sign > 0:  # an outlet, a pump or a reverse input may rightly stand still all day
                note(Fault.STOPPED_METER, channel, values == 0, _IDLE_METER_MIN)
    pulse_ml = 1000 * max(channel.pieces[0].pulse_l or 0 for channel in channels.flows)
    if peak_ml > 0:
        usual_ml = max(_SPIKE_LEAST_PULSES * pulse_ml, _FEW_TAPS_ML)
        note(Fault.SPIKE, None, day.net_ml > _SPIKE_TIMES_PEAK * peak_ml + usual_ml)
    if mnf_m3h and not (stopped or reversed_):
        found.extend(_lower_hour(day.net_ml, day.start_ns, mnf_m3h))
    return tuple(found)


def is_pause_in_use(minutes: Minutes, start_ns: int, end_ns: int) -> bool:
    """Whether the longest standstill in this time is a tight zone between draw-offs, and not a meter that stopped."""
    own, before, after = (
        minutes.between(*span).net_ml
        for span in ((start_ns, end_ns), (start_ns - _RUNS_AGAIN_NS, start_ns), (end_ns, end_ns + _RUNS_AGAIN_NS))
    )
    day = minutes.between(start_ns - 12 * HOUR_NS, start_ns + 12 * HOUR_NS).net_ml
    if own is None or before is None or after is None or day is None or np.isnan(own).all():
        return False
    first, still_min = _longest(np.abs(own) <= _TRICKLE * np.nanmean(np.abs(own)))
    if any(not np.nansum(np.append(side, near)) > 0 for side, near in ((before, own[:first]), (after, own[first:]))):
        return False
    rest = np.nan_to_num(np.delete(own, slice(first, first + still_min)))
    blocks = rest[: len(rest) // 10 * 10].reshape(-1, 10).mean(axis=1)
    running_ml = float(np.median(blocks)) if len(blocks) else 0.0
    # Leakage would keep a floor under every other minute.
    has_floor = len(np.unique(rest)) > len(rest) / 4 and np.quantile(rest, 0.05) > running_ml / 2
    missed_ml = still_min * max(running_ml, _NIGHT_SHARE_OF_DAY * float(np.nanmean(day)))
    return bool(missed_ml < _MISSED_ML * (1 if blocks.any() else 0.4) and not has_floor)


def _flat_line(values: Floats, start_ns: int, label: str) -> Iterator[Finding]:
    """With a minute less than six hours of margin, a stretch that is long enough has to touch the day itself."""
    inner = values[1:-1]
    start, repeats = _longest((np.diff(inner) == 0) & (inner[1:] != 0))
    if repeats + 1 >= _FLAT_MIN:
        yield Finding(Fault.FLAT_LINE, label, start_ns + (start + 1) * MINUTE_NS, repeats + 1)


def _peak(values: Floats) -> float:
    """The 90th percentile of the sizes."""
    known = np.abs(values[~np.isnan(values)])
    known.partition(at := len(known) * 9 // 10)
    return float(known[at])


def _lower_hour(net_ml: Floats, start_ns: int, mnf_m3h: float) -> Iterator[Finding]:
    unknown = np.isnan(net_ml)
    totals, missing = (np.concatenate(([0], each.cumsum())) for each in (np.where(unknown, 0, net_ml), unknown))
    hours_ml = np.where(missing[HOUR_MIN:] > missing[:-HOUR_MIN], np.inf, totals[HOUR_MIN:] - totals[:-HOUR_MIN])
    lowest = int(hours_ml.argmin())
    luck_m3h = _LUCK_SIGMAS * (DRAW_OFF_M3 * mnf_m3h) ** 0.5
    if hours_ml[lowest] < min(_LOWER_THAN_NIGHT * mnf_m3h, mnf_m3h - luck_m3h) * 1e6:
        yield Finding(Fault.MINIMUM_OUTSIDE_WINDOW, None, start_ns + lowest * MINUTE_NS, HOUR_MIN)


def _longest(where: NDArray[np.bool_]) -> tuple[int, int]:
    if not where.any():
        return 0, 0
    starts, ends = runs_of(where).T
    longest = int((ends - starts).argmax())
    return int(starts[longest]), int(ends[longest] - starts[longest])


class StuckMeters:
    """Tells a reading that froze for a night from one that is always steady, by the nights before it."""

    def __init__(self, channels: ZoneChannels) -> None:
        self._was_flat = {channel.label: deque[bool](maxlen=_REMEMBERED_NIGHTS) for channel in channels.flows}

    def froze(self, findings: Sequence[Finding], start_ns: int, end_ns: int) -> bool:
        """Take each valid night in turn, with its window."""
        flat = {
            each.channel
            for each in findings
            if each.fault is Fault.FLAT_LINE and each.start_ns <= start_ns < end_ns <= each.end_ns
        }
        if any(label in flat and len(before) > 1 and not any(before) for label, before in self._was_flat.items()):
            return True
        for label, before in self._was_flat.items():
            before.append(label in flat)
        return False


def mark_intermittent_supply(days: Sequence[tuple[Finding, ...]], has_pressure: bool) -> list[tuple[Finding, ...]]:
    """Tell a supply that goes off and on again, day after day, from a single cut or a broken meter."""

    def is_cut(finding: Finding) -> bool:
        sign = Fault.DEPRESSURISED if has_pressure else Fault.STOPPED_METER
        zone_wide = has_pressure or finding.channel is None
        return finding.fault is sign and zone_wide and HOUR_MIN <= finding.minutes < _IDLE_METER_MIN

    cuts = [any(map(is_cut, findings)) for findings in days]
    marked = []
    for index, findings in enumerate(days):
        if cuts[index] and sum(cuts[max(index - 3, 0) : index + 4]) >= _CUTS_IN_A_WEEK:
            findings = tuple(replace(f, fault=Fault.INTERMITTENT_SUPPLY) if is_cut(f) else f for f in findings)
        marked.append(findings)
    return marked


def is_fed_from_storage(hourly_m3h: Floats, hourly_m: Floats) -> bool:
    """Whether the inflow goes on and off while the zone stays supplied, as a pump does that fills a tank."""
    days = (~np.isnan(hourly_m3h)).sum(axis=1) >= 12
    peaks_m3h = np.fmax.reduce(hourly_m3h, axis=1, keepdims=True)
    off = (
        (hourly_m3h <= _TRICKLE * peaks_m3h) & ~(hourly_m < DEPRESSURISED_MM / 1000) & (peaks_m3h > _SMALLEST_PUMP_M3H)
    )
    steady = held = 0
    for row in np.flatnonzero(days & off.any(axis=1)):
        low, high = np.quantile(hourly_m3h[row][hourly_m3h[row] > peaks_m3h[row] / 4], (0.25, 0.75))
        off_by_day = off[row, 7:22]
        flat_out = (hourly_m3h[row] > _FLAT_OUT * peaks_m3h[row]).sum() >= _FLAT_OUT_HOURS
        steady += (high < _STEADY_PUMP * low or flat_out) and (days.sum() > 1 or off_by_day.sum() >= 3)
        held += bool((off_by_day & ~np.isnan(hourly_m[row, 7:22])).any())
    # A pump that only just keeps up seldom stops, but then its flow is the same by night as by day.
    level = (np.fmin.reduce(hourly_m3h, axis=1) * _STEADY_PUMP > peaks_m3h[:, 0])[days].sum()
    fewest = max((days.sum() - level) / 3, min(days.sum(), 2), 1)
    return steady >= fewest or held >= max(0.6 * days.sum(), 2)


def quality_warnings(
    days: Sequence[tuple[Finding, ...]], used: Sequence[tuple[Finding, ...]], pressure: Channel | None
) -> Iterator[str]:
    """The findings that put the whole result in doubt."""

    def count(fault: Fault, among: Sequence[tuple[Finding, ...]] = days) -> int:
        return sum(any(finding.fault is fault for finding in findings) for findings in among)

    of_all = f"of {len(days):,} days" if len(days) > 1 else "day"
    if days_off := count(Fault.INTERMITTENT_SUPPLY):
        yield (
            f"The supply looks intermittent: it stops on {days_off:,} {of_all}. Customers' tanks then fill at night, "
            "so night flow does not measure leakage. Do not rely on these results."
            + ("" if pressure else " A meter that serves only a few customers also stops like this.")
        )
    if (lower := count(Fault.MINIMUM_OUTSIDE_WINDOW, used)) > len(used) / 3 and lower >= min(2, len(days)):
        yield Message(
            f"Flow is over 10% lower outside the night window on {lower:,} {of_all}, so leakage may be overstated. "
            "Look for irrigation or tanks that fill at night. Check ",
            Setting("timezone"),
            " and ",
            Setting("night_window"),
            ".",
        )
    if flat := count(Fault.FLAT_LINE):
        yield f"A reading does not change for six hours or more on {flat:,} {of_all}. Check for a stuck instrument."
    if pressure and any(f.fault is Fault.SPIKE and f.channel == pressure.label for day in days for f in day):
        yield Message(
            "The pressure leaps to over twice its usual level. If that is an error code, list it under ",
            Setting("missing", place="reading"),
            ".",
        )
    if idle := {f.channel for day in days for f in day if f.fault is Fault.STOPPED_METER and f.channel}:
        yield f"No flow for a whole day from {', '.join(sorted(idle))}. Unless it was shut, night flow is understated."
