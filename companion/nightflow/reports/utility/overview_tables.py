"""An overview as the tables of a spreadsheet, in which a number is a number and a date is a date."""

from collections.abc import Sequence
from typing import Any

from nightflow.files.export.plain_tables import Cell, PlainTable
from nightflow.jobs.overview_job import Overview
from nightflow.model.units import Units
from nightflow.reports.sheet import yearly
from nightflow.reports.utility.overview_words import STEP_LABELS, step_words, total_remarks, visit_reason

_COLUMNS = (
    ("Night flow", "mnf_m3h", "m3/h"),
    ("Snapshot ILI", "snapshot_ili", ""),
    ("Daily leakage", "leakage_m3d", "m3/d"),
    ("Recoverable", "recoverable_m3d", "m3/d"),
    ("Worth a year", "recoverable_cost_per_year", ""),
)


def zone_table(result: Overview, units: Units) -> PlainTable:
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


def logger_table(result: Overview) -> PlainTable:
    headings = "Site", "Serial", "Last download", "Visit by", "For", "Battery (days)", "Memory (days)", "Faults", "Log"
    return headings, [
        (
            *(each.site, each.serial, each.last_download, each.due, visit_reason(each)),
            *(each.battery_days, each.storage_left_days, "; ".join(each.faults), str(each.path)),
        )
        for each in result.loggers
    ]


def total_table(result: Overview, units: Units) -> PlainTable:
    total, rows = result.total, list[Sequence[Cell]]()
    for label, figure, unit in (
        ("Night flow", total.mnf_m3h, "m3/h"),
        ("Daily leakage", total.leakage_m3d, "m3/d"),
        ("Its cost", total.leakage_cost_per_year, ""),
        ("Recoverable", total.recoverable_m3d, "m3/d"),
        ("Its worth", total.recoverable_cost_per_year, ""),
    ):
        shown = figure and figure * units.scale(unit)
        value, limit = (shown.value, shown.ci95) if shown else (None, None)
        rows.append((label, value, limit, units.label(unit) or yearly(total.currency)))
    rows.append(("Connections covered", total.connections, None, None))
    rows.append(("Their share", total.connections_covered_percent, None, "%"))
    rows += [(each, None, None, None) for each in total_remarks(result)]
    return ("Total", "Value", "95% limit", "Unit"), rows


def warning_table(result: Overview) -> PlainTable:
    return ("Warning",), [(str(each),) for each in result.warnings]
