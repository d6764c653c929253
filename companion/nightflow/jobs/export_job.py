"""Exporting data files as one table."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Literal
from zoneinfo import ZoneInfo

from nightflow.analysis.nights.net_inflow import net_recording
from nightflow.analysis.nights.night_analysis import analyse_nights
from nightflow.files.export.export_span import Moment, span_ns, within
from nightflow.files.export.exporting import Export, check_request, export
from nightflow.jobs.zone_inputs import Source, ZoneSource, load_zone, read_zone, zone_sources
from nightflow.model.errors import InputError
from nightflow.model.progress import Progress, no_progress
from nightflow.model.recording import SECOND_NS, Recording
from nightflow.model.safe_write import check_is_not_input
from nightflow.model.units import Units

Content = Literal["channels", "waveform", "net-inflow"]
"""Every channel as recorded, the transients that loggers captured at their full rate, or a zone's net inflow."""


def _waveforms(recordings: Sequence[Recording]) -> list[Recording]:
    if not any(one.captures for one in recordings):
        raise InputError("The files hold no captured waveform. A logger keeps one only when it meets a transient.")
    return [replace(one, series=one.captures) for one in recordings]


def _in_span(recordings: Sequence[Recording], start: Moment, end: Moment) -> list[Recording]:
    span = span_ns(start, end, recordings[0].timezone)
    parts, series = [within(one, *span) for one in recordings], [own for one in recordings for own in one.series]
    if series and (start, end) != (None, None) and not any(part.series for part in parts):
        first, last = (
            datetime.fromtimestamp(time_ns // SECOND_NS, ZoneInfo(recordings[0].timezone))
            for time_ns in (min(one.start_ns for one in series), max(one.end_ns for one in series))
        )
        raise InputError(
            f"That span holds nothing. The data runs from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}."
        )
    return parts


def export_files(
    sources: Source | Iterable[Source],
    out: str | Path,
    zone: ZoneSource = None,
    *,
    every: str | None = None,
    start: Moment = None,
    end: Moment = None,
    content: Content = "channels",
    units: Units = Units.METRIC,
    progress: Progress = no_progress,
) -> Export:
    """Write these files, or with none the zone's own data, to `out`. Its warnings include those of the reading."""
    out, zone = Path(out), load_zone(zone)
    check_request(out, every)
    span_ns(start, end, zone.timezone or "UTC")  # a mistyped time is refused before any file is read
    files = zone_sources(sources, zone)
    check_is_not_input(out, files)

    def half(number: int) -> Progress:
        return lambda done, total: progress(number + done / (total or 1), 2)

    recordings = read_zone(
        files, zone, also=() if content == "net-inflow" else None, detail=content != "net-inflow", progress=half(0)
    )
    recordings = [replace(one, timezone=zone.timezone or one.timezone) for one in recordings]
    chosen = _waveforms(recordings) if content == "waveform" else recordings
    if content == "net-inflow":
        chosen = [net_recording(analyse_nights(recordings, zone))]
    done = export(_in_span(chosen, start, end), out, every=every, units=units, progress=half(1))
    return replace(done, warnings=(*(warning for one in recordings for warning in one.warnings), *done.warnings))
