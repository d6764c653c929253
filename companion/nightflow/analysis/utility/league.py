"""A utility's zones in order, and their total."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import combinations, pairwise
from typing import Any

from nightflow.analysis.utility.standing import MeterShare, ZoneStanding
from nightflow.model.json_values import plain_json
from nightflow_core.estimate import Estimate

_HOURS_A_DAY = 24


@dataclass(frozen=True)
class UtilityTotal:
    """Of the zones that have a figure for leakage."""

    zones: int
    connections: float
    connections_covered_percent: float | None
    mnf_m3h: Estimate | None
    leakage_m3d: Estimate | None
    recoverable_m3d: Estimate | None
    leakage_cost_per_year: Estimate | None
    recoverable_cost_per_year: Estimate | None
    currency: str
    boundary_meters: tuple[str, ...]
    connections_unknown: tuple[str, ...] = ()
    """The zones, and zone files that cannot be read, whose connections the share covered needs and lacks."""

    @plain_json
    def to_json(self) -> dict[str, Any]:
        return vars(self)


def league(zones: Iterable[ZoneStanding], today: date) -> tuple[ZoneStanding, ...]:
    """The most recoverable leakage first."""
    ranked = sorted(zones, key=_order)
    level: dict[int, list[str]] = defaultdict(list)
    for at, (one, other) in enumerate(pairwise(ranked)):
        a, b = one.recoverable_m3d, other.recoverable_m3d
        if a and b and a.value - b.value <= math.hypot(a.ci95, b.ci95):
            level[at].append(other.name)
            level[at + 1].append(one.name)
    within = _zones_within_others(ranked)
    return tuple(
        replace(
            zone,
            age_days=max((today - zone.last_night).days, 0) if zone.last_night else None,
            level_with=tuple(level[at]),
            counted_in=within.get(at),
        )
        for at, zone in enumerate(ranked)
    )


def _order(zone: ZoneStanding) -> tuple[int, float, str]:
    """A zone with no recoverable figure has at least its running bursts. Those with neither go by night flow."""
    if zone.recoverable_m3d:
        return 0, -zone.recoverable_m3d.value, zone.name
    if zone.alarms:
        return 0, -_HOURS_A_DAY * sum(alarm.rise_m3h for alarm in zone.alarms), zone.name
    if leakage := zone.figure("leakage_m3d"):
        return 1, -leakage.value, zone.name
    return (2, -zone.mnf_m3h.value, zone.name) if zone.mnf_m3h else (3, 0, zone.name)


def _shared_meters(zones: Sequence[ZoneStanding]) -> set[tuple[int, MeterShare, int, MeterShare]]:
    """Each pair of zones that have a meter in common, by their places, with its part in each."""
    users: dict[tuple[str, str], list[tuple[int, MeterShare]]] = defaultdict(list)
    for at, zone in enumerate(zones):
        for meter in zone.meters:
            for key in meter.identity:
                users[key].append((at, meter))
    return {(*one, *other) for each in users.values() for one, other in combinations(each, 2) if one[0] != other[0]}


def _zones_within_others(zones: Sequence[ZoneStanding]) -> dict[int, str]:
    """Two zones fed by one meter overlap. The smaller is left out of the total, so that its water counts once."""

    def size(at: int) -> tuple[bool, float, int]:
        return zones[at].figure("leakage_m3d") is not None, zones[at].connections or 0, -at

    pairs = [
        sorted((a, b), key=size) for a, one, b, other in _shared_meters(zones) if min(one.flow_m3h, other.flow_m3h) > 0
    ]
    within: dict[int, str] = {}
    for smaller, larger in sorted(pairs, key=lambda pair: size(pair[1]), reverse=True):
        if larger not in within:
            within.setdefault(smaller, zones[larger].name)
    return within


def utility_total(
    zones: Sequence[ZoneStanding], connections: float | None = None, unread: Sequence[str] = ()
) -> UtilityTotal:
    """`connections` are the whole utility's. Without them, the share covered is of those in the zone files.

    `unread` names the zone files that cannot be read.
    """
    apart = [zone for zone in zones if zone.counted_in is None]
    counted = [zone for zone in apart if zone.figure("leakage_m3d")]
    covered = sum(zone.connections or 0 for zone in counted)
    whole = connections or sum(zone.connections or 0 for zone in apart)
    unknown = [zone.name for zone in (counted if connections else apart) if not zone.connections]
    currencies = {zone.currency for zone in counted}
    priced = counted if len(currencies) == 1 else []
    boundaries = {one.label for _, one, _, other in _shared_meters(counted) if one.flow_m3h * other.flow_m3h < 0}
    return UtilityTotal(
        len(counted),
        covered,
        100 * covered / whole if whole else None,
        _sum(counted, "mnf_m3h"),
        _sum(counted, "leakage_m3d"),
        _sum(counted, "recoverable_m3d"),
        _sum(priced, "leakage_cost_per_year"),
        _sum(priced, "recoverable_cost_per_year"),
        currencies.pop() if len(currencies) == 1 else "",
        tuple(sorted(boundaries)),
        (*unknown, *(() if connections else unread)),
    )


def _sum(zones: Sequence[ZoneStanding], name: str) -> Estimate | None:
    """Zones' limits add in quadrature (Lambert and Taylor, 2010, section 3). None unless every zone has the figure.

    But what a meter between two zones wrongly adds to one it takes from the other, so its error leaves the total.
    """
    figures = [figure for zone in zones if (figure := zone.figure(name))]
    if not figures or len(figures) < len(zones):
        return None
    variance = sum(figure.ci95**2 for figure in figures)
    for a, one, b, other in _shared_meters(zones):
        variance += 2 * one.error_m3h * _per_m3h(zones[a], name) * other.error_m3h * _per_m3h(zones[b], name)
    return Estimate(sum(figure.value for figure in figures), math.sqrt(max(variance, 0)))


def _per_m3h(zone: ZoneStanding, name: str) -> float:
    """How much a figure moves with the zone's night flow."""
    if name.endswith("m3h"):
        return 1
    if name.endswith("m3d"):
        return zone.ndf_h or _HOURS_A_DAY
    cost, leakage = zone.figure("leakage_cost_per_year"), zone.figure("leakage_m3d")
    return _per_m3h(zone, "m3d") * cost.value / leakage.value if cost and leakage and leakage.value else 0
