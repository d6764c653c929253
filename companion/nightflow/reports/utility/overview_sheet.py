"""A utility's overview as a sheet."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from nightflow.analysis.utility.standing import HISTORY_NIGHTS, NextStep, ZoneStanding
from nightflow.jobs.overview_job import Overview
from nightflow.model.messages import Message
from nightflow.model.units import Units
from nightflow.reports.money import about, yearly_card
from nightflow.reports.sheet import Bullets, Card, Chart, Grid, Notice, Section, Sheet, card, figures, yearly
from nightflow.reports.utility.overview_words import STEP_LABELS, lead, step_words, ties, total_remarks, visit_reason
from nightflow.reports.wording import column, counted, filled_columns, listed
from nightflow_core.estimate import Estimate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STEPS_ON_THE_FRONT = 8
_ZONES_CHARTED = 12
_LONGEST_LABEL = 28
_LOG_REMARKS = {
    "corrected": "A log has been corrected.",
    "clock-in-doubt": "A log's clock is in doubt.",
    "register": "A log disagrees with its meter's register.",
}


def overview_sheet(result: Overview, units: Units, links: Sequence[str] = ()) -> Sheet:
    """`links` has an address for each zone."""
    charted = [zone for zone in result.zones if zone.recoverable_m3d][:_ZONES_CHARTED]
    caption = "Recoverable leakage, with its 95% limits. A zone with a burst to find is red."
    steps = [
        Message(zone.name, f": {STEP_LABELS[step]}. ", step_words(zone, step, units))
        for step in NextStep
        for zone in result.zones
        if step is not NextStep.NOTHING and step in zone.next_steps
    ]
    held = ("zone", len(result.zones)), ("logger", len(result.loggers))
    return Sheet(
        result.name,
        f"{listed([counted(count, what) for what, count in held if count] or ['Nothing'])} on {result.today}",
        lead(result, units),
        list(_cards(result, units)),
        front=[
            Section("What to do next", [Bullets(steps[:_STEPS_ON_THE_FRONT], numbered=True)]),
            Section("Where the leakage is", [Chart(lambda: _bars(charted, units), caption) if charted else None]),
        ],
        sections=[
            Section(
                "Zones, the worst first",
                [zone_grid(result, units, links), *(Notice(each, "small") for each in ties(result))],
            ),
            Section("Loggers, the next visit first", [logger_grid(result)]),
            Section("The utility's total", _total_blocks(result, units)),
            Section("Further steps", [Bullets(steps[_STEPS_ON_THE_FRONT:])], detail=True),
        ],
        warnings=result.warnings,
        missing=_missing(result),
        methods="Lambert and Taylor, Water Loss Guidelines, Water New Zealand, 2010, sections 3, 5.4 and 6.",
    )


def _cards(result: Overview, units: Units) -> Iterator[Card]:
    total = result.total
    if total.leakage_m3d:
        yield card(units, "Daily leakage", total.leakage_m3d, "m3/d")
    if total.recoverable_m3d:
        yield card(units, "Recoverable", total.recoverable_m3d, "m3/d")
    if (worth := total.recoverable_cost_per_year) and worth.value > 0:
        yield yearly_card("Its worth", worth, total.currency)
    alarms = [alarm for zone in result.zones for alarm in zone.alarms]
    yield Card("Bursts running", str(len(alarms)), f"{sum(alarm.new for alarm in alarms)} new" if alarms else "")


def zone_grid(result: Overview, units: Units, links: Sequence[str] = ()) -> Grid:
    zones = result.zones
    flow = column(units, "m3/h", (zone.mnf_m3h.value for zone in zones if zone.mnf_m3h), 3)
    headings = (
        "Zone",
        "Next step",
        "Alarms",
        f"Night flow ({units.label('m3/h')})",
        "Snapshot ILI",
        f"Recoverable ({units.label('m3/d')})",
        f"Recoverable ({units.label('m3/km/d')})",
        "Worth a year",
        "Days old",
        f"Last {HISTORY_NIGHTS} nights",
    )
    rows = [
        (
            zone.name,
            STEP_LABELS[zone.next_step],
            _alarm_count(zone),
            flow(zone.mnf_m3h.value) if zone.mnf_m3h else "–",
            units.number(zone.snapshot_ili, digits=2),
            units.number(zone.recoverable_m3d, "m3/d", 2),
            units.number(zone.recoverable_m3_km_d and zone.recoverable_m3_km_d.value, "m3/km/d", 2),
            about(worth, zone.currency)
            if (worth := zone.figure("recoverable_cost_per_year")) and worth.low > 0
            else "–",
            "–" if zone.age_days is None else f"{zone.age_days:,}",
        )
        for zone in zones
    ]
    remarks = [_log_remarks(zone) for zone in zones]
    grid = Grid(
        headings,
        rows,
        "lllrrrrrrl",
        remarks if any(remarks) else (),
        links=links,
        sparklines=[zone.history_m3h for zone in zones],
    )
    return filled_columns(grid) if rows else grid


def _log_remarks(zone: ZoneStanding) -> str:
    """What its logs say of themselves. The zone's own report has the whole of each."""
    causes = {Message(warning).cause for warning in zone.warnings}
    return " ".join(remark for cause, remark in _LOG_REMARKS.items() if cause in causes)


def _alarm_count(zone: ZoneStanding) -> str:
    new = sum(alarm.new for alarm in zone.alarms)
    return ", ".join(f"{count} {word}" for count, word in ((new, "new"), (len(zone.alarms) - new, "older")) if count)


def logger_grid(result: Overview) -> Grid:
    rows = [
        (
            each.site,
            each.serial,
            f"{each.last_download:%Y-%m-%d}",
            "–" if each.due is None else f"{each.due}{' (overdue)' if each.due < result.today else ''}",
            visit_reason(each),
            ", ".join(each.faults) or "none",
        )
        for each in result.loggers
    ]
    return Grid(("Site", "Serial", "Last download", "Visit by", "For", "Faults"), rows, "llllll")


def _total_blocks(result: Overview, units: Units) -> list[Grid | Notice | None]:
    total = result.total
    if not total.zones:
        return []
    grid = figures(
        units,
        [
            ("Night flow", total.mnf_m3h, "m3/h"),
            ("Daily leakage", total.leakage_m3d, "m3/d"),
            ("Its cost", _rounded(total.leakage_cost_per_year), yearly(total.currency)),
            ("Recoverable", total.recoverable_m3d, "m3/d"),
            ("Its worth", _rounded(total.recoverable_cost_per_year), yearly(total.currency)),
            ("Connections covered", total.connections or None, ""),
            ("Their share", total.connections_covered_percent, "%"),
        ],
    )
    return [grid, Notice(" ".join(total_remarks(result)), "small")]


def _rounded(money: Estimate | None) -> Estimate | None:
    return money and Estimate(float(f"{money.value:.3g}"), float(f"{money.ci95:.2g}"))


def _missing(result: Overview) -> list[str]:
    """What the zones with no recoverable figure lack, each thing once."""
    zones: dict[str, list[str]] = {}
    for zone in result.zones:
        for need in () if zone.recoverable_m3d else zone.needs:
            zones.setdefault(need, []).append(zone.name)
    return [Message(", ".join(names), ": ", need) for need, names in zones.items()]


def _bars(zones: Sequence[ZoneStanding], units: Units) -> "Figure":
    from nightflow.reports.page import BLUE, RED, chart, literal

    figure, (axes,) = chart(0.7 + 0.24 * len(zones))
    shown = [zone.recoverable_m3d * units.scale("m3/d") for zone in zones if zone.recoverable_m3d]
    axes.barh(
        range(len(zones)),
        [each.value for each in shown],
        xerr=[each.ci95 for each in shown],
        color=[RED if zone.bursts_to_find else BLUE for zone in zones],
        height=0.62,
        error_kw={"linewidth": 1, "capsize": 2.5},
    )
    axes.set_yticks(range(len(zones)), [literal(zone.name[:_LONGEST_LABEL]) for zone in zones])
    axes.invert_yaxis()
    axes.axvline(0, color="black", linewidth=0.8)
    axes.grid(axis="y", visible=False)
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.set_xlabel(units.label("m3/d"))
    return figure
