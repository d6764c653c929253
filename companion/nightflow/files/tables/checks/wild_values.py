"""Numbers that are no measurement: corrupt ones, and sums of other rows."""

import numpy as np

from nightflow.files.tables.grid import Mask
from nightflow.model.recording import Kind
from nightflow.model.resampling import Floats
from nightflow.model.runs import runs_of

_WILD: dict[Kind, tuple[float, float]] = {
    "flow": (25, 500),
    "pressure": (6, 600),
    "level": (25, 100),
    "velocity": (25, 15),
}
"""How many times the usual peak a wild value is, and its least size in the metric unit. No burst or surge is both."""
_LONGEST_RUN = 4
_FEW = 6
_SMALLEST_HYDRANT_M3H = 20
_BELOW_VACUUM_M = -30
_SUMMED_ROWS = 3


def _short_runs(mask: Mask) -> Mask:
    starts, ends = runs_of(mask).T
    short = np.zeros(len(mask), bool)
    short[mask] = np.repeat(ends - starts <= _LONGEST_RUN, ends - starts)
    return short


def _held(values: Floats) -> Mask:
    alike = np.abs(np.diff(values)) < 0.25 * np.abs(values[1:])
    return np.asarray(np.append(alike, False) | np.append(False, alike))


def wild_rows(values: Floats, kind: Kind) -> Mask:
    """A few brief values far beyond all others, and any that no network could give. `values` are metric."""
    times, floor = _WILD[kind]
    sizes = np.abs(values)
    wild = (sizes > floor) | (values < (_BELOW_VACUUM_M if kind == "pressure" else -np.inf))
    if not wild.any() or len(moving := sizes[sizes > 0]) < 8:
        return np.zeros(len(values), bool)
    peak = np.quantile(moving, 0.9, method="lower")
    limit = max(times * peak, floor)
    certain = (sizes > 400 * limit) | _short_runs(sizes > 20 * limit)
    wild &= (sizes > times * peak) | ((values < _BELOW_VACUUM_M) & (kind == "pressure"))
    # A main that bursts and is soon shut off holds its flow from one row to the next, as corruption does not.
    wild &= ~_held(values) | (sizes > 4 * limit) | (values < 0)
    wild = _short_runs(wild)
    # A pump that runs for a row or two each day is no fault.
    alike = values[wild & (values > 0) & (values < 4 * limit)]
    if kind == "flow" and len(np.unique(alike)) > 2 and alike.max() < 1.25 * alike.min():
        wild &= ~np.isin(values, alike)
    return certain | wild if wild.sum() <= max(_FEW, len(values) / 40) else certain


def unlikely_rows(flows_m3h: Floats) -> Mask:
    """A few lone flows that a hydrant could draw, though far beyond all else that this meter has passed."""
    if len(moving := flows_m3h[flows_m3h > 0]) < 50 or moving.max() < _SMALLEST_HYDRANT_M3H:
        return np.zeros(len(flows_m3h), bool)
    lone = (flows_m3h > max(100 * np.quantile(moving, 0.9), _SMALLEST_HYDRANT_M3H)) & ~_held(flows_m3h)
    return np.asarray(lone & (lone.sum() <= _FEW))


def _is_sum(value: Floats, total: Floats) -> Mask:
    return np.abs(value - total) <= 0.004 * np.abs(value)


def rows_of_sums(values: Floats, shares: tuple[float, ...]) -> Mask:
    """Rows, in the file's order, that hold the sum of those since the last such row, or of those up to the next.

    The sum may be multiplied by any of `shares`.
    """
    sums = np.zeros(len(values), bool)
    if len(values) < 8:
        return sums
    own = np.nan_to_num(values)
    padded = np.pad(own, 2)
    peaks = np.flatnonzero(
        (own > 0) & (own > 2 * np.maximum(np.minimum(padded[:-4], padded[1:-3]), np.minimum(padded[3:-1], padded[4:])))
    )
    if not 0 < len(peaks) <= len(values) / (_SUMMED_ROWS + 1) + 1:
        return sums
    bounds = np.concatenate(([-1], peaks, [len(own)]))
    totals, counts = (np.append(0, np.cumsum(each)) for each in (own, own > 0))
    between, rows = totals[bounds[1:]] - totals[bounds[:-1] + 1], counts[bounds[1:]] - counts[bounds[:-1] + 1]
    matches = [
        (_is_sum(own[peaks], between[side] * share) & (rows[side] >= _SUMMED_ROWS), rows[side])
        for side in (slice(-1), slice(1, None))
        for share in shares
    ]
    found, summed = max(matches, key=lambda match: int(match[0].sum()))
    grand = _is_sum(own[peaks], np.full(len(peaks), between.sum())) & (rows.sum() >= 8)
    # By chance, a count of 3 may well follow three counts of 1.
    if (found | grand).mean() >= 0.6 and (found.sum() >= 3 or grand.any() or summed[found].min() >= 8):
        sums[peaks[found | grand]] = True
    return sums
