"""A night flow as use, background leakage and recoverable bursts (Lambert and Taylor, 2010, sections 6.2 and 6.4)."""

from dataclasses import replace

from nightflow.analysis.nights.night_analysis import NightAnalysis
from nightflow.analysis.nights.summary import zone_uarl_m3h
from nightflow.model.frozen_values import Frozen
from nightflow.settings.studies.study_keys import assumed_condition_within
from nightflow.settings.zone import Zone
from nightflow_core import leakage
from nightflow_core.estimate import Estimate


class Components(Frozen):
    """What cannot be worked out is None."""

    mnf_m3h: Estimate | None = None
    night_use_m3h: Estimate | None = None
    background_m3h: Estimate | None = None
    recoverable_m3h: Estimate | None = None
    """Negative if use and background are overstated."""
    recoverable_m3d: Estimate | None = None
    service_bursts: Estimate | None = None
    """The recoverable leakage as a number of typical bursts on service pipes."""
    lowest_hour_allowance_m3h: Estimate | None = None
    """With the MNF, it is the sum of night use, background and recoverable leakage."""


def components_now(analysis: NightAnalysis) -> Components:
    """The night flow of the nights that are used."""
    summary, zone = analysis.summary, analysis.zone
    parts = Components(
        summary.mnf_now_m3h, summary.night_use_m3h, lowest_hour_allowance_m3h=summary.lowest_hour_allowance_m3h
    )
    if not (zone.mains_length and zone.connections and summary.aznp_m):
        return parts
    unavoidable = leakage.background_leakage_m3h(zone.mains_length, zone.connections, summary.aznp_m)
    if not summary.night_leakage_m3h:
        return replace(parts, background_m3h=unavoidable * zone.condition_factor)
    factor = zone.condition_factor
    if "condition_factor" not in zone.model_fields_set and unavoidable.value > 0:
        factor = assumed_condition_within(summary.night_leakage_m3h.high / unavoidable.value)
    background = unavoidable * factor
    recoverable = summary.night_leakage_m3h - background
    return replace(
        parts,
        background_m3h=background,
        recoverable_m3h=recoverable,
        recoverable_m3d=leakage.daily_leakage_m3d(recoverable, summary.ndf_h) if summary.ndf_h else None,
        service_bursts=recoverable / leakage.service_burst_m3h(summary.aznp_m),
    )


def target_ili(zone: Zone) -> Estimate:
    """The zone's own target, or else the top of band A."""
    return zone.target_ili or Estimate(2 if zone.high_income else 4)


def target_mnf_m3h(aznp_m: Estimate | None, zone: Zone, night_use_m3h: Estimate | None = None) -> Estimate | None:
    """`night_use_m3h` is for one that was measured."""
    uarl, use = zone_uarl_m3h(zone, aznp_m), night_use_m3h or zone.night_use_m3h
    return leakage.target_mnf_m3h(target_ili(zone), uarl, use) if uarl and use else None
