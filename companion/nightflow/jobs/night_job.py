"""A zone's nights and leakage, from its files."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path

from nightflow.analysis.nights.night_analysis import NightAnalysis, analyse_nights
from nightflow.jobs.zone_inputs import Source, ZoneSource, load_zone, read_zone, zone_sources
from nightflow.model.progress import Progress, no_progress
from nightflow.model.safe_write import check_is_not_input
from nightflow.model.units import HEAD, Units


def analyse_zone_nights(
    sources: Source | Iterable[Source] = (),
    zone: ZoneSource = None,
    *,
    first: date | None = None,
    last: date | None = None,
    progress: Progress = no_progress,
) -> NightAnalysis:
    """The nights of these files or recordings, or of the zone's own `data`."""
    zone = load_zone(zone)
    recordings = read_zone(sources, zone, progress=part_of(progress, 0, 2))
    return analyse_nights(recordings, zone, first=first, last=last, progress=part_of(progress, 1, 2))


def check_is_not_data(out: Path, sources: Source | Iterable[Source], zone: ZoneSource) -> None:
    check_is_not_input(out, zone_sources(sources, load_zone(zone)))


def export_nights(analysis: NightAnalysis, path: str | Path, units: Units = Units.METRIC) -> None:
    """The table of nights as CSV or XLSX, with each day's volume where the whole day was logged."""
    from nightflow.files.export.plain_tables import write_table

    def shown(value: float | None, unit: str) -> float | None:
        return None if value is None else float(f"{value * units.scale(unit):.6g}")

    flow, pressure, volume = (units.unit(unit).replace(HEAD, "m") for unit in ("m3/h", HEAD, "m3"))
    headings = (
        *("Night", "Valid", "Used", f"Lowest hour from ({analysis.timezone})", f"MNF ({flow})"),
        *(f"Mean of the window ({flow})", f"AZNP ({pressure})", "NDF (h/day)", f"Net inflow that day ({volume})"),
        *("Reason", "Findings"),
    )
    rows = [
        (
            *(night.date, night.valid, night.used, night.start, shown(night.mnf_m3h, "m3/h")),
            *(shown(night.window_m3h, "m3/h"), shown(night.aznp_m, HEAD), shown(night.ndf_h, ""), shown(day_m3, "m3")),
            night.reason or (night.set_aside and night.set_aside.value),
            ", ".join(night.faults),
        )
        for night, day_m3 in zip(analysis.nights, analysis.daily_m3.tolist(), strict=True)
    ]
    write_table(path, headings, rows, title="Nights")


def part_of(progress: Progress, before: int, parts: int) -> Progress:
    """The progress of one of several equal parts of a job."""
    return lambda done, total: progress(before + done / (total or 1), parts)
