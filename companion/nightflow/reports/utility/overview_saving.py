"""Saving an overview: as a spreadsheet, as a PDF, or as a web page that leads to each zone's own report."""

from dataclasses import replace
from functools import partial
from pathlib import Path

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
from nightflow.reports.utility.overview_tables import logger_table, total_table, warning_table, zone_table
from nightflow.settings.zone import Zone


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
        more = {"Loggers": logger_table(result), "Total": total_table(result, units), "Warnings": warning_table(result)}
        write_table(out, *zone_table(result, units), title="Zones", more_sheets=more)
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
