"""The night-day factor of one day, and what head loss does to it where pressure was logged at the inlet."""

import numpy as np

from nightflow.analysis.nights.minutes import Minutes
from nightflow.analysis.nights.zone_channels import ZoneChannels
from nightflow.model.frozen_values import Frozen
from nightflow.model.recording import MINUTE_NS
from nightflow.model.resampling import Floats
from nightflow.settings.zone import Zone
from nightflow_core.estimate import Estimate
from nightflow_core.night import HOUR_MIN

_DAY_MIN = 24 * HOUR_MIN
_DAY_COVER_PERCENT = 95
# A loss at peak flow of up to this share of the pressure spans the factors of 18 to 24 that gravity zones have.
_GREATEST_LOSS = 0.65
_SAGS = 0.98
_FLOW_VARIES = 1.5
_HOMES_DAY = np.array([0.25] * 6 + [0.7, 1, 1, 0.8] + [0.65] * 7 + [0.85] * 3 + [0.7, 0.6, 0.45, 0.3])


def night_day_factor(
    minutes: Minutes, day_ns: tuple[int, int], hour_ns: int, aznp_m: float, n1: float
) -> tuple[float | None, float]:
    """The NDF and its slope with N1, from the calendar day or else the nearest 24 hours that hold the night's hour."""
    pressure_mm = minutes.pressure_mm
    if pressure_mm is None:
        return None, 0.0
    midnight, next_midnight, hour = ((time - minutes.start_ns) // MINUTE_NS for time in (*day_ns, hour_ns))
    ndf_h, slope = _over_day(pressure_mm[midnight:next_midnight], aznp_m, n1)
    if ndf_h is not None:
        return ndf_h, slope
    earliest = hour + HOUR_MIN - _DAY_MIN
    missing = np.concatenate(([0], np.cumsum(np.isnan(pressure_mm[earliest : hour + _DAY_MIN]))))
    missing_by_start = missing[_DAY_MIN:] - missing[:-_DAY_MIN]
    fullest = earliest + np.flatnonzero(missing_by_start == missing_by_start.min())
    start = fullest[np.abs(fullest - midnight).argmin()]
    return _over_day(pressure_mm[start : start + _DAY_MIN], aznp_m, n1)


def _over_day(pressure_mm: Floats, aznp_m: float, n1: float) -> tuple[float | None, float]:
    """The core's `DayPressure`, for a whole day at once."""
    known = np.count_nonzero(~np.isnan(pressure_mm))
    if not known or 100 * known < _DAY_COVER_PERCENT * len(pressure_mm):
        return None, 0.0
    logs = np.log(pressure_mm[pressure_mm > 0] / (1000 * aznp_m))
    weights = np.exp(n1 * logs)
    return 24 * float(weights.sum() / known), 24 * float(weights @ logs / known)


class InletLoss(Frozen):
    """Friction between a sensor at the inlet and the average zone point, which grows as the square of the flow."""

    peak_m: Estimate
    night_m: Estimate
    ndf_factor: Estimate
    suspected: bool
    """True where the zone does not say where pressure was logged. The limit then widens, and the figure stands."""


def head_loss(zone: Zone, channels: ZoneChannels, hourly_m3h: Floats, hourly_m: Floats) -> InletLoss | None:
    """From the hours of the nights that are used. None where the pressure is that of the average zone point."""
    flow_m3h, pressure_m = _mean_day(hourly_m3h), _mean_day(hourly_m)
    if zone.pressure_at == "average-point" or np.isnan(pressure_m).all():
        return None
    whole_day = not np.isnan(flow_m3h).any() and flow_m3h.max() > 0
    suspected = zone.pressure_at is None and zone.peak_head_loss is None
    if suspected and not _looks_like_inlet(channels, flow_m3h if whole_day else None, pressure_m):
        return None
    loads = (flow_m3h / flow_m3h.max() if whole_day else _HOMES_DAY) ** 2
    pressure_m = np.where(np.isnan(pressure_m), np.nanmean(pressure_m), pressure_m)
    night = int(loads.argmin())
    if pressure_m[night] <= 0:
        return None

    def weight(loss_m: float) -> float:
        left_m = np.maximum(pressure_m - loss_m * loads, 1e-3)
        return float(np.mean((left_m / left_m[night]) ** zone.n1.value))

    greatest_m = _GREATEST_LOSS * float(pressure_m[night])
    unknown = Estimate(0, greatest_m, "pressure_at") if suspected else Estimate(0.5, 0.5, "peak_head_loss") * greatest_m
    peak_m = zone.peak_head_loss or unknown
    slope = (weight(peak_m.high) - weight(peak_m.value)) / peak_m.ci95 if peak_m.ci95 else 0.0
    factor = ((peak_m - peak_m.value) * slope + weight(peak_m.value)) / weight(0)
    return InletLoss(peak_m, peak_m * (0 if suspected else float(loads[night])), factor, suspected)


def _looks_like_inlet(channels: ZoneChannels, flow_m3h: Floats | None, pressure_m: Floats) -> bool:
    """The inlet meter's own logger measured it, or it does not sag at all when the flow is greatest."""
    logs = [each for each in channels.pressure.recordings if each.logger is not None] if channels.pressure else []
    if any(log in meter.recordings for log in logs for meter in channels.flows if meter.sign > 0):
        return True
    if flow_m3h is None or channels.tanks or flow_m3h.max() < _FLOW_VARIES * flow_m3h.min():
        return False
    return bool(pressure_m[flow_m3h.argmax()] > _SAGS * pressure_m[flow_m3h.argmin()])


def _mean_day(hourly: Floats) -> Floats:
    known = (~np.isnan(hourly)).sum(axis=0)
    return np.where(known, np.nansum(hourly, axis=0) / np.maximum(known, 1), np.nan)
