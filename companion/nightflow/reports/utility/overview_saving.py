"""Saving an overview: as a spreadsheet, as a PDF, or as a web page that leads to each zone's own report."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from nightflow.files.export.plain_tables import write_table
from nightflow.jobs.all_cores import on_all_cores
from nightflow.jobs.overview_job import Overview, files_of
from nightflow.jobs.utility_folder import zone_stem
from nightflow.model.errors import InputError, NightflowError
from nightflow.model.messages import Message
from nightflow.model.progress import Progress, no_progress
from nightflow.model.safe_write import REPORT_ENDINGS, TABLE_ENDINGS, check_is_not_input, check_writable_name
from nightflow.model.units import Units
from nightflow.reports.utility.overview_sheet import overview_sheet
from nightflow.reports.utility.overview_words import STEP_LABELS, step_words
from nightflow.settings.zone import Zone

_COLUMNS = (
    ("Night flow", "mnf_m3h", "m3/h"),
    ("Snapshot ILI", "snapshot_ili", ""),
    ("Daily leakage", "leakage_m3d", "m3/d"),
    ("Recoverable", "recoverable_m3d", "m3/d"),
    ("Worth a year", "recoverable_cost_per_year", ""),
)


def check_overview_name(out: Path) -> None:
    if out.suffix.lower() not in (*REPORT_ENDINGS, *TABLE_ENDINGS):
        raise InputError(f"An overview cannot be saved as {out}. End its name in .html, .pdf, .xlsx or .csv.")
    check_writable_name(out)


def save_overview(
    result: Overview, out: str | Path, units: Units = Units.METRIC, progress: Progress = no_progress
) -> list[str]:
    """Gives a warning for each zone whose own report could not be written."""
    check_overview_name(out := Path(out))
    if out.suffix.lower() in TABLE_ENDINGS:
        check_is_not_input(out, (path for zone in result.zones for path in files_of(Zone.load(zone.path)).digests))
        write_table(out, *_zone_table(result, units), title="Zones")
        return []
    from nightflow.reports.saving_reports import save_sheet

    links: list[str] = []
    failures: list[str] = []
    if out.suffix.lower() != ".pdf":
        pages = _page_names(result, out)
        wanted = [(zone.path, page) for zone, page in zip(result.zones, pages, strict=True) if zone.now]
        said = on_all_cores(partial(_save_zone_report, str(units)), wanted, progress)
        failures = [each for each in said if each]
        saved = {page for (_, page), failure in zip(wanted, said, strict=True) if not failure}
        links = [page.relative_to(out.parent).as_posix() if page in saved else "" for page in pages]
    save_sheet(overview_sheet(result, units, links), out)
    return failures


def _page_names(result: Overview, out: Path) -> list[Path]:
    """By name and not by rank, so that a link which was mailed last week still leads to its zone."""
    stems: dict[Path, str] = {}
    for zone in sorted(result.zones, key=lambda zone: zone.path):
        stem = zone_stem(zone.name)
        while stem.casefold() in map(str.casefold, stems.values()):
            stem += "+"
        stems[zone.path] = stem
    return [out.with_name(f"{out.stem}-zones") / f"{stems[zone.path]}.html" for zone in result.zones]


def _save_zone_report(units: str, work: tuple[Path, Path]) -> str:
    """Gives why it could not be, if so."""
    from nightflow.jobs.report_job import analyse_zone
    from nightflow.reports.saving_reports import save_sheet
    from nightflow.reports.zone.zone_sheet import zone_sheet

    path, page = work
    try:
        zone = Zone.load(path)
        recordings, faults = files_of(zone).read(zone, detail=True)
        sheet = zone_sheet(analyse_zone(list(recordings), zone), Units(units))
        save_sheet(replace(sheet, title=zone.name or path.stem, warnings=[*faults, *sheet.warnings]), page)
    except NightflowError as error:
        return Message(f"The report of {path} was not written. ", error)
    return ""


def _zone_table(result: Overview, units: Units) -> tuple[list[str], list[Sequence[Any]]]:
    def headed(label: str, unit: str) -> str:
        return f"{label} ({units.label(unit)})" if unit else label

    headings = ["Rank", "Zone", "Next step", "Why", "New alarms", "Bursts running"]
    headings += [headed(label + limit, unit) for label, _, unit in _COLUMNS for limit in ("", ", 95% limit")]
    headings += ["Currency", headed("Recoverable", "m3/km/d"), "Band", "Connections", "Last night", "Days old"]
    headings += ["Cannot be told from", "Counted in"]
    rows: list[Sequence[Any]] = []
    for rank, zone in enumerate(result.zones, 1):
        why = " ".join(step_words(zone, step, units) for step in zone.next_steps)
        row: list[Any] = [rank, zone.name, STEP_LABELS[zone.next_step], why]
        row += [sum(alarm.new for alarm in zone.alarms), len(zone.alarms)]
        for _, name, unit in _COLUMNS:
            shown = (figure := zone.figure(name)) and figure * units.scale(unit)
            row += [shown.value, shown.ci95] if shown else [None, None]
        per_km = zone.recoverable_m3_km_d and zone.recoverable_m3_km_d.value * units.scale("m3/km/d")
        row += [zone.currency, per_km, zone.now and zone.now.band, zone.connections, zone.last_night, zone.age_days]
        rows.append([*row, "; ".join(zone.level_with), zone.counted_in])
    return headings, rows
