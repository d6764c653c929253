"""A utility's overview in sentences."""

from collections.abc import Sequence

from nightflow.analysis.utility.standing import NextStep, RunningBurst, ZoneStanding
from nightflow.device.last_seen import LastSeen
from nightflow.jobs.overview_job import Overview
from nightflow.model.messages import Message
from nightflow.model.units import HEAD, Units
from nightflow.reports.money import about
from nightflow.reports.wording import counted, listed

STEP_LABELS = {
    NextStep.FIND_BURST: "Find the burst",
    NextStep.SURVEY: "Survey",
    NextStep.CUT_PRESSURE: "Cut pressure",
    NextStep.MEND_DATA: "Mend the data",
    NextStep.NOTHING: "Nothing",
}
VISIT_WITHIN_DAYS = 14
_ZONES_NAMED = 3


def step_words(zone: ZoneStanding, step: NextStep, units: Units) -> str:
    """Why this is a zone's next step."""
    now = zone.now
    if step is NextStep.FIND_BURST:
        return _burst_words(zone.bursts_to_find, units)
    if step is NextStep.SURVEY and now and now.survey and now.survey.pays:
        case = now.survey
        return (
            f"Leakage has risen by {units.show(case.rise_m3d.value, 'm3/d')} since {case.since:%b %Y}. That has cost "
            f"{about(case.lost_cost, zone.currency)}, and a survey costs {about(case.survey_cost, zone.currency)}."
        )
    if step is NextStep.SURVEY and zone.alarms:
        return _burst_words(zone.alarms, units)
    if step is NextStep.SURVEY and now and now.recoverable_m3d:
        worth = now.recoverable_cost_per_year
        why = f", worth {about(worth, zone.currency)} a year" if worth else f", and it is in band {now.band}"
        return f"About {units.show(now.recoverable_m3d.value, 'm3/d')} is recoverable{why}."
    if step is NextStep.CUT_PRESSURE and now and now.pressure_cut:
        cut = now.pressure_cut
        worth_text = f", worth {about(cut.saving_per_year, zone.currency)} a year" if cut.saving_per_year else ""
        saved = units.show(cut.saved_m3d.value, "m3/d")
        return f"A cut of {units.show(cut.by_m, HEAD, 2)} would save {saved}{worth_text}."
    if step is NextStep.MEND_DATA:
        stale = [f"Its last valid night was {zone.age_days:,} days ago."] if zone.stale else []
        lacking = ["There is no figure for recoverable leakage."] if zone.now and not zone.recoverable_m3d else []
        return Message.joined([*stale, *lacking, *(["A file or its nights cannot be used."] if zone.faults else [])])
    return ""


def _burst_words(bursts: Sequence[RunningBurst], units: Units) -> str:
    first, rise = min(each.date for each in bursts), units.show(sum(each.rise_m3h for each in bursts), "m3/h")
    lost = units.show(sum(each.lost_m3.value for each in bursts), "m3")
    when = f"{f'in {len(bursts)} steps since' if len(bursts) > 1 else 'on'} {first.day} {first:%b %Y}"
    return f"Night flow rose by {rise} {when}, which has lost {lost}."


def lead(result: Overview, units: Units) -> str:
    """Where to send the crew, and which loggers need a visit."""
    said = []
    for step, start in ((NextStep.FIND_BURST, "Send the crew to find the burst in"), (NextStep.SURVEY, "Survey")):
        if names := [zone.name for zone in result.zones if zone.next_step is step]:
            more = [counted(len(names) - _ZONES_NAMED, "other zone")] if len(names) > _ZONES_NAMED else []
            said.append(f"{start} {listed(names[:_ZONES_NAMED] + more)}.")
    measured = sum(zone.mnf_m3h is not None for zone in result.zones)
    if not said:
        judged = "No zone's data calls for a crew." if any(zone.recoverable_m3d for zone in result.zones) else ""
        said.append(judged or ("No burst is running." if measured else "No zone has a night flow yet."))
    if due := [each for each in result.loggers if each.due and (each.due - result.today).days <= VISIT_WITHIN_DAYS]:
        said.append(f"{counted(len(due), 'logger')} {'needs' if len(due) == 1 else 'need'} a visit within two weeks.")
    total = result.total
    if total.leakage_m3d:
        share = None if total.connections_unknown else total.connections_covered_percent
        covers = f", with {share:.0f}% of the connections," if share is not None else ""
        which = f"{total.zones} of {counted(len(result.zones), 'zone')}"
        if total.zones == len(result.zones) and (share or 100) == 100:
            which, covers = f"The {counted(total.zones, 'zone') if total.zones > 1 else 'zone'}", ""
            which += " that can be read" if result.unread else ""
        said.append(
            f"{which}{covers} {'loses' if total.zones == 1 else 'lose'} {units.show(total.leakage_m3d, 'm3/d')}."
        )
    return " ".join(said)


def total_remarks(result: Overview) -> list[str]:
    """What the total rests on, and what it leaves out."""
    total = result.total

    def named(names: Sequence[str]) -> str:
        return listed(list(names)) if len(names) <= _ZONES_NAMED else counted(len(names), "zone")

    said = [f"The total is of {counted(total.zones, 'zone')}. Their limits are added as if independent."]
    if old := [zone.name for zone in result.zones if zone.stale and zone.figure("leakage_m3d") and not zone.counted_in]:
        said.append(f"The figures of {named(old)} are over a month old.")
    if total.boundary_meters:
        said.append(f"What passes between zones is counted once: {listed(total.boundary_meters)}.")
    if total.connections_unknown and total.connections_covered_percent is not None:
        said.append(
            f"The connections of {named(total.connections_unknown)} are not known, so the share is without them."
        )
    return said


def visit_reason(logger: LastSeen) -> str:
    return logger.visit.reason if logger.visit else "finished" if logger.finished else ""


def ties(result: Overview) -> list[str]:
    """Runs of neighbours in the ranking whose limits overlap."""
    runs: list[list[str]] = []
    for zone in result.zones:
        if runs and runs[-1][-1] in zone.level_with:
            runs[-1].append(zone.name)
        else:
            runs.append([zone.name])
    return [
        f"{listed(run)} cannot be told apart within their limits."
        if len(run) == 2
        else f"Of the {len(run)} zones from {run[0]} to {run[-1]}, none can be told from the next within their limits."
        for run in runs
        if len(run) > 1
    ]
