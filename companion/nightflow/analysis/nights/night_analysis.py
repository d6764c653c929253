"""Night flow, leakage and Snapshot ILI of a zone, from its recordings."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nightflow.analysis.nights import night_warnings as warn
from nightflow.analysis.nights.alike_nights import LevelChange, set_aside_unlike
from nightflow.analysis.nights.local_calendar import NOON_MIN, LocalCalendar, date_of
from nightflow.analysis.nights.measuring import measure_night
from nightflow.analysis.nights.minutes import ML_A_MINUTE_PER_M3H, reduce_spans
from nightflow.analysis.nights.night_day_factor import InletLoss, head_loss
from nightflow.analysis.nights.one_night import Night
from nightflow.analysis.nights.quality import (
    Fault,
    StuckMeters,
    check_day,
    is_fed_from_storage,
    mark_intermittent_supply,
    quality_warnings,
)
from nightflow.analysis.nights.summary import Summary, is_tight, missing_inputs, summarise, summary_warnings
from nightflow.analysis.nights.zone_channels import ZoneChannels, find_channels
from nightflow.model.errors import InputError
from nightflow.model.frozen_values import Frozen
from nightflow.model.json_values import plain_json
from nightflow.model.progress import Progress, no_progress
from nightflow.model.recording import DAY_NS, HOUR_NS, MINUTE_NS, Recording
from nightflow.model.resampling import Floats
from nightflow.settings.local_times import DEFAULT_NIGHT_WINDOW, show_window
from nightflow.settings.zone import Zone
from nightflow_core.night import CLOCK_LOST, HOUR_MIN, REASONS

if TYPE_CHECKING:
    import pandas as pd

    from nightflow.analysis.nights.continuous_flow import ContinuousFlow

_NIGHTS_AT_ONCE = 16
_MARGIN_NS = DAY_NS + 8 * HOUR_NS
_MEASURED_NIGHTS = 28
_FAR_LOWER = 0.6


class NightAnalysis(Frozen, eq=False):
    name: str
    zone: Zone
    timezone: str
    night_window: tuple[int, int]
    channels: ZoneChannels
    span_ns: tuple[int, int]
    """The time that was analysed."""
    nights: tuple[Night, ...]
    hourly_m3h: Floats
    """For each night, the mean net inflow in each hour of the clock on its date. NaN where any of it is missing."""
    hourly_pressure_m: Floats
    daily_m3: Floats
    """The net inflow from midnight to midnight on each night's date."""
    summary: Summary
    change: LevelChange | None
    continuous: "ContinuousFlow | None"
    """None unless night use was to be measured."""
    head_loss: InletLoss | None
    needs: dict[str, tuple[str, ...]]
    """For each result of the summary that is None, what would give it."""
    data_warnings: tuple[str, ...]
    summary_warnings: tuple[str, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.data_warnings + self.summary_warnings

    @property
    def used(self) -> tuple[Night, ...]:
        """The nights that show the zone as it is now, on which the summary rests."""
        return tuple(night for night in self.nights if night.used)

    @property
    def tight(self) -> bool:
        """Whether flow stops between draw-offs, so that there is no leakage for the meter to see."""
        return is_tight(self.summary, self.nights)

    @property
    def intermittent(self) -> bool:
        """Whether the supply goes off day after day, so that night flow does not measure leakage."""
        cut = sum(any(each.fault is Fault.INTERMITTENT_SUPPLY for each in night.findings) for night in self.nights)
        return cut > len(self.nights) / 3

    @plain_json
    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "timezone": self.timezone,
            "night_window": show_window(self.night_window),
            "nights": [night.to_json() for night in self.nights],
            "summary": self.summary.to_json(),
            "change": self.change,
            "needs": self.needs,
            "warnings": self.warnings,
        }

    def to_frame(self) -> "pd.DataFrame":
        """A row for each night, by its date, with the keys of its JSON and `daily_m3` as columns."""
        import pandas as pd

        keys = list(Night(date.min).to_json())
        frame = pd.DataFrame([night.to_json() for night in self.nights], columns=keys)
        frame["date"] = pd.to_datetime(frame["date"])
        frame["start"] = pd.to_datetime(frame["start"], utc=True).dt.tz_convert(self.timezone)
        frame["daily_m3"] = self.daily_m3
        return frame.astype({key: float for key in keys if key.endswith(("_m3h", "_m", "_h"))}).set_index("date")


def analyse_nights(
    recordings: Recording | Sequence[Recording],
    zone: Zone | None = None,
    *,
    first: date | None = None,
    last: date | None = None,
    progress: Progress = no_progress,
) -> NightAnalysis:
    """Every night that the recordings touch, or those from `first` to `last`, and the leakage that they show now."""
    recordings = [recordings] if isinstance(recordings, Recording) else recordings
    zone = zone or Zone()
    channels = find_channels(recordings, zone)
    sources = sorted(channels.recordings, key=lambda recording: recording.logger is None)
    timezone = zone.timezone or sources[0].timezone
    window = zone.night_window or sources[0].night_window or DEFAULT_NIGHT_WINDOW
    start_ns = min(channel.start_ns for channel in channels.demand or channels.every)
    end_ns = max(channel.end_ns for channel in channels.demand or channels.every)
    calendar = LocalCalendar(timezone, window, start_ns, end_ns)

    days = [
        day
        for day in range(calendar.day(start_ns), calendar.day(end_ns) + 2)
        if calendar.window(day)[0] < end_ns and calendar.window(day)[1] > start_ns
    ]
    if first or last:
        days = _chosen(days, first or date.min, last or date.max)
        start_ns = max(start_ns, calendar.at(days[0] - 1, NOON_MIN))
        end_ns = min(end_ns, calendar.at(days[-1] + 1))
    nights, hourly_m3h, hourly_m, daily_m3 = _nights(days, calendar, channels, zone, progress)
    if not channels.tanks and is_fed_from_storage(hourly_m3h, hourly_m):
        nights = [Night(night.date, warn.FED_FROM_STORAGE) for night in nights]
    findings = mark_intermittent_supply([night.findings for night in nights], channels.pressure is not None)
    logs = _sole_site(channels)
    device_m3h = {night.date: night.mnf_m3h for log in logs for night in log.device_nights}
    for at, (night, found) in enumerate(zip(nights, findings, strict=True)):
        if found or night.date in device_m3h:
            nights[at] = replace(night, findings=found, device_mnf_m3h=device_m3h.get(night.date))
    nights, change = set_aside_unlike(nights, hourly_m3h)

    used = [at for at, night in enumerate(nights) if night.used]
    continuous, not_measured = None, []
    if zone.night_use == "measured" and channels.demand and used:
        from nightflow.analysis.nights.continuous_flow import find_continuous_flow, measuring_warnings

        windows = [(nights[at].date, *calendar.window(days[at]), nights[at].aznp_m) for at in used[-_MEASURED_NIGHTS:]]
        continuous = find_continuous_flow(windows, channels, zone)
        not_measured = list(measuring_warnings(continuous))
    loss = head_loss(zone, channels, hourly_m3h[used], hourly_m[used])
    summary = summarise(
        nights, zone, continuous.flow_m3h if continuous else None, loss, _night_is_quiet(nights, hourly_m3h)
    )
    flow_need = "a valid night" if channels.demand else "flow data"
    pressure_need = "a choice of pressure" if channels.unchosen_pressures else "logged pressure"
    same_hours = all((log.timezone, log.night_window) == (timezone, window) and not log.corrections for log in logs)
    warnings = [
        *warn.coverage_warnings(nights, channels, zone, window),
        *warn.unused_warnings(recordings, channels, zone),
        *warn.instrument_warnings(recordings, channels, zone),
        *quality_warnings(findings, [nights[at].findings for at in used], channels.pressure),
        *warn.logger_warnings(sources, zone, timezone, window),
        *(warn.disagreement_warnings(nights) if same_hours else ()),
        *not_measured,
        *(warning for source in sources for warning in source.warnings),
    ]
    return NightAnalysis(
        name=zone.name
        or (zone.inflows[0] if len(zone.inflows) == 1 and zone.inflows != ("flow",) else sources[0].name),
        zone=zone,
        timezone=timezone,
        night_window=window,
        channels=channels,
        span_ns=(start_ns, end_ns),
        nights=tuple(nights),
        hourly_m3h=hourly_m3h,
        hourly_pressure_m=hourly_m,
        daily_m3=daily_m3,
        summary=summary,
        change=change,
        continuous=continuous,
        head_loss=loss,
        needs=missing_inputs(summary, zone, flow_need, pressure_need),
        data_warnings=tuple(dict.fromkeys(warnings)),
        summary_warnings=(*warn.last_nights_warnings(nights), *summary_warnings(summary, nights, zone, loss)),
    )


def _chosen(days: list[int], first: date, last: date) -> list[int]:
    if chosen := [day for day in days if first <= date_of(day) <= last]:
        return chosen
    held = f"Choose dates from {date_of(days[0])} to {date_of(days[-1])}" if days else "They hold no night at all"
    raise InputError(f"The files hold no night between the dates asked for. {held}.")


def _nights(
    days: list[int], calendar: LocalCalendar, channels: ZoneChannels, zone: Zone, progress: Progress
) -> tuple[list[Night], Floats, Floats, Floats]:
    """Each night, and the net inflow and pressure in each hour of its date, and that day's volume."""
    nights, stuck = [], StuckMeters(channels)
    hourly, daily_m3 = np.full((2, len(days), 24), np.nan), np.full(len(days), np.nan)
    batches = {index: days[index : index + _NIGHTS_AT_ONCE] for index in range(0, len(days), _NIGHTS_AT_ONCE)}
    # The margins hold the 24 hours that an NDF may fall back on, and the day that is checked.
    spans_ns = [
        (calendar.window(batch[0])[0] - _MARGIN_NS, calendar.window(batch[-1])[1] + _MARGIN_NS)
        for batch in batches.values()
    ]
    reduced = reduce_spans(channels, zone.pressure_offset_m, spans_ns)
    for (index, batch), minutes in zip(batches.items(), reduced, strict=True):
        starts = (np.array([calendar.hours(day) for day in batch]) - minutes.start_ns) // MINUTE_NS
        for table, values in zip(hourly, (minutes.net_ml, minutes.pressure_mm), strict=True):
            if values is not None:
                table[index : index + len(batch)] = sliding_window_view(values, HOUR_MIN)[starts].mean(axis=2)
        for row, day in enumerate(batch, index):
            if (day_ml := minutes.between(calendar.at(day), calendar.at(day + 1)).net_ml) is not None:
                daily_m3[row] = day_ml.sum() / 1e6
            start_ns, end_ns = calendar.window(day)
            if date_of(day) in zone.leave_out:
                night = Night(date_of(day), f"left out: {zone.leave_out[date_of(day)]}")
            elif untimed := _untimed(channels, start_ns, end_ns):
                night = Night(date_of(day), untimed)
            else:
                night = measure_night(day, minutes, calendar, channels, zone)
            noons_ns = calendar.at(day - 1, NOON_MIN), calendar.at(day, NOON_MIN)
            findings = check_day(minutes, *noons_ns, channels, None if night.mean_of_h else night.mnf_m3h)
            if night.valid and stuck.froze(findings, start_ns, end_ns):
                night = Night(night.date, "flat line: the flow reading was stuck")
            nights.append(replace(night, findings=findings) if findings else night)
        progress(index + len(batch), len(days))
    return nights, hourly[0] / ML_A_MINUTE_PER_M3H, hourly[1] / 1000, daily_m3


def _untimed(channels: ZoneChannels, start_ns: int, end_ns: int) -> str | None:
    for recording in channels.recordings:
        if any(since < end_ns and until > start_ns for since, until in recording.untimed_ns):
            return "clock in doubt" if recording.clock_in_doubt else REASONS[CLOCK_LOST]
    return None


def _night_is_quiet(nights: Sequence[Night], hourly_m3h: Floats) -> bool:
    """False where most days have an hour with far less flow, so that the night's flow is mostly use or a tank's."""
    lower = [
        any(finding.fault is Fault.MINIMUM_OUTSIDE_WINDOW for finding in night.findings)
        and np.fmin.reduce(hours_m3h) < _FAR_LOWER * (night.mnf_m3h or 0)
        for night, hours_m3h in zip(nights, hourly_m3h, strict=True)
        if night.used
    ]
    return 2 * sum(lower) <= len(lower)


def _sole_site(channels: ZoneChannels) -> list[Recording]:
    """The logs whose own night flow is the zone's: those of one site, all of whose inputs count as the logger's do."""
    logs = (
        [each for each in channels.flows[0].recordings if each.logger is not None]
        if channels.flows and not channels.tanks
        else []
    )
    signs = [channel.sign for channel in channels.flows]
    same_site = all(channel.recordings == channels.flows[0].recordings for channel in channels.flows)
    return [log for log in logs if same_site and [series.sign for series in log.flows] == signs]
