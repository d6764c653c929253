"""From a zone's valid nights to its leakage and Snapshot ILI, with confidence limits."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from nightflow.analysis.bands import band_doubt, sure_band
from nightflow.analysis.nights.lowest_hour import SCATTER, mnf_and_allowance
from nightflow.analysis.nights.night_day_factor import InletLoss
from nightflow.analysis.nights.one_night import Night
from nightflow.analysis.scatter import mean_of
from nightflow.model.frozen_values import Frozen
from nightflow.model.json_values import plain_json
from nightflow.model.messages import Message, Setting
from nightflow.settings.zone import UsePerConnection, Zone
from nightflow_core import leakage
from nightflow_core.estimate import Estimate

_LOWEST_LIKELY_ILI = 0.5
_LIKELY_CONNECTIONS_PER_KM = (1, 1000)
_LEAST_LIKELY_L_PER_CONNECTION_H = 0.1


class Summary(Frozen):
    """The zone as it is now, from the nights that are used. What cannot be worked out is None.

    Night leakage is `mnf_now_m3h` and the allowance, less night use.
    """

    mnf_m3h: Estimate | None
    """The mean of all valid nights, whether or not they are used."""
    mnf_now_m3h: Estimate | None
    lowest_hour_allowance_m3h: Estimate | None
    """By how much the lowest hours fall short of the quietest hour's usual flow, having been picked for being low."""
    continuous_flow_m3h: Estimate | None
    measured_night_use_m3h: Estimate | None
    night_use_m3h: Estimate | None
    night_leakage_m3h: Estimate | None
    aznp_m: Estimate | None
    ndf_h: Estimate | None
    daily_leakage_m3d: Estimate | None
    uarl_m3h: Estimate | None
    snapshot_ili: Estimate | None
    band: str | None

    @plain_json
    def to_json(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


def summarise(
    nights: Sequence[Night], zone: Zone, continuous_m3h: Estimate | None, loss: InletLoss | None, night_is_quiet: bool
) -> Summary:
    """Where the night is not the zone's quiet time, its flow gives no leakage."""
    valid = [night for night in nights if night.mnf_m3h is not None]
    used = [night for night in valid if night.used]
    mnf = allowance = continuous = measured_use = night_leakage = None
    use = zone.night_use_m3h
    if used:
        mnf, allowance = mnf_and_allowance(used, use.value if use else None)
        error = instrument_error_m3h(used)
        mnf += error
        if continuous_m3h:
            continuous = continuous_m3h + error * (continuous_m3h.value / mnf.value if mnf.value else 0)
            measured_use = mnf + allowance - continuous
            use = measured_use + zone.other_night_use_m3h
        if use and night_is_quiet:
            night_leakage = leakage.night_leakage_m3h(mnf + allowance, use)
    aznp, ndf = _pressure_figures(nights, zone, loss)
    uarl = None if zone.outlet_shut else zone_uarl_m3h(zone, aznp)
    ili = leakage.snapshot_ili(night_leakage, uarl) if night_leakage and uarl else None
    return Summary(
        mnf_m3h=mnf if len(used) == len(valid) else mean_mnf_m3h(valid),
        mnf_now_m3h=mnf,
        lowest_hour_allowance_m3h=allowance,
        continuous_flow_m3h=continuous,
        measured_night_use_m3h=measured_use,
        night_use_m3h=use,
        night_leakage_m3h=night_leakage,
        aznp_m=aznp,
        ndf_h=ndf,
        daily_leakage_m3d=leakage.daily_leakage_m3d(night_leakage, ndf) if night_leakage and ndf else None,
        uarl_m3h=uarl,
        snapshot_ili=ili,
        band=sure_band(ili, zone.high_income) if ili else None,
    )


def mean_mnf_m3h(nights: Sequence[Night]) -> Estimate | None:
    flows_m3h = [night.mnf_m3h for night in nights if night.mnf_m3h is not None]
    return mean_of(flows_m3h, SCATTER) + instrument_error_m3h(nights) if flows_m3h else None


def instrument_error_m3h(nights: Sequence[Night]) -> Estimate:
    errors = [night.instrument_error_m3h for night in nights if night.mnf_m3h is not None]
    return sum(errors, Estimate(0)) / len(errors)


def mean_aznp_m(nights: Sequence[Night], zone: Zone) -> Estimate | None:
    pressures_m = [night.aznp_m for night in nights if night.aznp_m is not None]
    if not pressures_m:
        return zone.aznp
    aznp = mean_of(pressures_m, "scatter of pressure")
    if zone.logger_level and zone.zone_level:
        aznp += zone.logger_level - zone.zone_level - zone.pressure_offset_m  # only the limits are still to add
    return aznp


def zone_uarl_m3h(zone: Zone, aznp_m: Estimate | None) -> Estimate | None:
    if not (zone.mains_length and zone.connections and aznp_m):
        return None
    return leakage.uarl_m3h(zone.mains_length, zone.connections, aznp_m, zone.private_pipe_length or 0)


def _pressure_figures(
    nights: Sequence[Night], zone: Zone, loss: InletLoss | None
) -> tuple[Estimate | None, Estimate | None]:
    """The AZNP and NDF of the nights that are used, or of any nights if those have none."""
    if zone.outlet_shut:
        return None, Estimate(24)
    logged = [night for night in nights if night.aznp_m is not None]
    whole_days = [night for night in logged if night.ndf_h is not None]
    aznp, ndf = mean_aznp_m([night for night in logged if night.used] or logged, zone), zone.ndf
    if whole_days := [night for night in whole_days if night.used] or whole_days:
        ndf = mean_of([night.ndf_h or 0 for night in whole_days], "scatter of night-day factor")
        ndf += (zone.n1 - zone.n1.value) * float(np.mean([night.ndf_h_per_n1 for night in whole_days]))
    if loss and aznp and logged:
        # What is known of the average zone point itself is better than what the inlet suggests.
        known_aznp, known_ndf = (None, None) if loss.suspected else (zone.aznp, zone.ndf)
        aznp = known_aznp or aznp - loss.night_m
        ndf = known_ndf or (ndf * loss.ndf_factor if ndf and whole_days else ndf)
    return aznp, ndf


def missing_inputs(summary: Summary, zone: Zone, flow_need: str, pressure_need: str) -> dict[str, tuple[str, ...]]:
    """For each result that is None, what would give it."""
    flow = [] if summary.mnf_m3h else [flow_need]
    use: list[str] = []
    if isinstance(zone.night_use, UsePerConnection) and not zone.connections:
        use = [Message(Setting("connections"))]
    elif not (summary.night_use_m3h or (zone.night_use and flow)):
        use = [Message(Setting("night_use"), ' (such as "2.0 L/conn/h ± 40%")')]
    elif not (flow or summary.night_leakage_m3h):
        use = ["a night window at the zone's quietest time"]
    ndf = [] if summary.ndf_h else [Message(f"{pressure_need} over 24 hours (or ", Setting("ndf"), ")")]
    uarl = [Message(Setting(key)) for key in ("connections", "mains_length") if not getattr(zone, key)]
    uarl += [] if summary.aznp_m else [Message(f"{pressure_need} at night (or ", Setting("aznp"), ")")]
    needs: dict[str, Sequence[str]] = {
        "mnf_m3h": flow,
        "night_leakage_m3h": [*flow, *use],
        "ndf_h": ndf,
        "daily_leakage_m3d": [*flow, *use, *ndf],
    }
    if not zone.outlet_shut:
        needs |= {"uarl_m3h": uarl, "snapshot_ili": [*flow, *use, *uarl]}
    return {result: tuple(dict.fromkeys(inputs)) for result, inputs in needs.items() if inputs}


def figure_warnings(summary: Summary, zone: Zone) -> Iterator[str]:
    """Doubts about the zone file's figures, most of which come from a slip in a unit."""
    use = zone.night_use_m3h if summary.mnf_m3h else None
    if use and use.value and not use.ci95:
        yield "Night use is taken as exact, so the limits are too narrow. Give it one of its own, such as ± 40%."
    if not zone.connections:
        return
    connections, (fewest, most) = zone.connections.value, _LIKELY_CONNECTIONS_PER_KM
    if use and 0 < 1000 * use.value < _LEAST_LIKELY_L_PER_CONNECTION_H * connections:
        yield "Night use is next to nothing for so many connections. If it is for each one, write conn in its unit."
    if zone.mains_length and not fewest * zone.mains_length.value <= connections <= most * zone.mains_length.value:
        yield Message(
            "The length of mains is unlikely for this number of connections. Check ",
            Setting("mains_length"),
            " and its unit.",
        )


def is_tight(summary: Summary, nights: Sequence[Night]) -> bool:
    used, found = [night for night in nights if night.used], summary.night_leakage_m3h
    return 2 * sum(night.stood_still for night in used) >= len(used) > 0 and not (found and found.low > 0)


def summary_warnings(summary: Summary, nights: Sequence[Night], zone: Zone, loss: InletLoss | None) -> Iterator[str]:
    night_leakage, ili = summary.night_leakage_m3h, summary.snapshot_ili
    if is_tight(summary, nights) or zone.outlet_shut:
        pass
    elif night_leakage and night_leakage.value < 0:
        tight = "The zone may be all but tight. If that is unlikely, check" if night_leakage.high > 0 else "Check"
        yield (
            "Night leakage is negative: the night use given is more than the night flow. "
            f"{tight} the night use, the meter's units, and that every inlet is measured."
        )
    elif ili:
        if spanned := band_doubt(ili, zone.high_income):
            yield spanned
        if ili.value < _LOWEST_LIKELY_ILI:
            yield "A Snapshot ILI below 0.5 is unlikely. Check the night use, and that every inlet is measured."
    if ili and summary.aznp_m and zone.mains_length and zone.connections:
        cautions = leakage.uarl_cautions(zone.mains_length.value, zone.connections.value, summary.aznp_m.value, False)
        yield from cautions
    yield from figure_warnings(summary, zone)
    used = [night for night in nights if night.used]
    with_pressure = sum(night.aznp_m is not None for night in used)
    if with_pressure < len(used) / 2 and any(night.aznp_m is not None for night in nights):
        yield (
            f"Only {with_pressure:,} of the {len(used):,} nights used have a pressure, and what was logged is taken "
            "to hold for all. For a true snapshot, analyse just the nights that have one."
        )
    if loss and loss.suspected and summary.daily_leakage_m3d:
        yield Message(
            "The pressure looks like the inlet's, which misses the loss in the mains by day, so daily leakage may be "
            "overstated and its limit is wide. Say where it was logged with ",
            Setting("pressure_at", '"inlet"', choices=("inlet", "average-point")),
            ' (or "average-point").',
            cause="pressure-at",
        )
    for key, logged in (("aznp", with_pressure), ("ndf", any(night.ndf_h for night in nights))):
        if logged and getattr(zone, key) and (loss is None or loss.suspected):
            yield Message("The zone's ", Setting(key), " is not used, since the logged pressure gives it.")
