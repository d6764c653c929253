"""A zone's flow and pressure as whole minutes, reduced as the logger reduces them."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from nightflow.analysis.nights.zone_channels import Channel, TankLevel, ZoneChannels
from nightflow.model.frozen_values import Frozen
from nightflow.model.recording import MINUTE_NS, SECOND_NS, Series, Times, Values
from nightflow.model.resampling import Floats, means
from nightflow.model.threads import cores, in_threads
from nightflow_core.night import LONGEST_PULSE_INTERVAL_S

ML_A_MINUTE_PER_M3H = 1e6 / 60
_ROWS_IN_CACHE = 1 << 15
_LONG_STRETCH_ROWS = 1 << 12
_REACH_NS = (LONGEST_PULSE_INTERVAL_S + 60) * SECOND_NS


class Minutes(Frozen, eq=False):
    """Whole numbers, held as floats so that a missing minute can be NaN."""

    start_ns: int
    meters_ml: tuple[Floats, ...]
    """Each flow channel's volume, as counted."""
    net_ml: Floats | None
    """What the meters bring, less what the tanks gain."""
    pressure_mm: Floats | None
    """At the average zone point."""
    gains_ml: tuple[Floats, ...] = ()

    @property
    def columns(self) -> tuple[Floats, ...]:
        """One for each of the zone's channels."""
        return self.meters_ml + self.gains_ml + (() if self.pressure_mm is None else (self.pressure_mm,))

    def between(self, start_ns: int, end_ns: int) -> "Minutes":
        part = slice((start_ns - self.start_ns) // MINUTE_NS, (end_ns - self.start_ns) // MINUTE_NS)
        return Minutes(
            start_ns,
            tuple(meter[part] for meter in self.meters_ml),
            None if self.net_ml is None else self.net_ml[part],
            None if self.pressure_mm is None else self.pressure_mm[part],
            tuple(gain[part] for gain in self.gains_ml),
        )


def reduce_to_minutes(channels: ZoneChannels, pressure_offset_m: float, start_ns: int, end_ns: int) -> Minutes:
    """Memory grows with the span, so ask for a long log some days at a time."""
    edges_ns = np.arange(start_ns, end_ns + 1, MINUTE_NS, dtype=np.int64)
    meters_ml = tuple(_volumes_ml(channel, edges_ns) for channel in channels.flows)
    net_ml = pressure_mm = None
    gains_ml = tuple(_gains_ml(tank, edges_ns) for tank in channels.tanks)
    if meters_ml or gains_ml:
        signed_ml = [each.sign * ml for each, ml in zip(channels.flows, meters_ml, strict=True)]
        net_ml = np.sum([*signed_ml, *(-gain for gain in gains_ml)], axis=0)
    if channels.pressure:
        logged_m = _minute_means(channels.pressure.between(start_ns, end_ns), edges_ns)
        pressure_mm = np.rint(1000 * (logged_m + pressure_offset_m))
    return Minutes(start_ns, meters_ml, net_ml, pressure_mm, gains_ml)


def reduce_spans(
    channels: ZoneChannels, pressure_offset_m: float, spans_ns: Sequence[tuple[int, int]]
) -> Iterator[Minutes]:
    """The minutes of each span in turn. Only rows shorter than a minute are enough work to share among threads."""

    def reduce(span_ns: tuple[int, int]) -> Minutes:
        return reduce_to_minutes(channels, pressure_offset_m, *span_ns)

    short_rows = any(channel.pieces[0].step_ns < MINUTE_NS for channel in channels.every)
    at_once = cores() if short_rows else 1
    for first in range(0, len(spans_ns), at_once):
        yield from in_threads(reduce, spans_ns[first : first + at_once])


def for_core(values: Floats | None) -> list[int | None] | None:
    """Integers, with None for a missing minute."""
    if values is None:
        return None
    if np.isnan(values).any():
        return [int(value) if value == value else None for value in values.tolist()]
    return list(values.astype(np.int64).tolist())


def _minute_means(series: Series, edges_ns: Times) -> Floats:
    """Minutes that are whole rows of one length, as nearly all of a logger's are, need no weighting by time."""
    found, done = np.empty(len(edges_ns) - 1), 0
    for minute, rows in _even_stretches(series, edges_ns):
        found[done:minute] = means(series, edges_ns[done : minute + 1], cover=0)
        done = minute + len(rows)
        found[minute:done] = _means_of_known(rows)
    found[done:] = means(series, edges_ns[done:], cover=0)
    return found


def _even_stretches(series: Series, edges_ns: Times) -> Iterator[tuple[int, Values]]:
    """Long runs of minutes that are each whole rows of the usual length: the first, and a line of values for each."""
    if len(series.values) < _LONG_STRETCH_ROWS or MINUTE_NS % series.step_ns:
        return
    each, bounds = MINUTE_NS // series.step_ns, np.concatenate(([-1], _odd_rows(series), [len(series.values)]))
    for at in np.flatnonzero(np.diff(bounds) > _LONG_STRETCH_ROWS):
        first, end = bounds[at] + 1, bounds[at + 1]
        minute = int(np.searchsorted(edges_ns[:-1], series.edges_ns[first]))
        skipped, misaligned = divmod(int(edges_ns[minute] - series.edges_ns[first]), series.step_ns)
        count = min((end - first - skipped) // each, len(edges_ns) - 1 - minute)
        if count > 0 and not misaligned:
            yield minute, series.values[first + skipped :][: count * each].reshape(count, each)


def _means_of_known(rows: Values) -> Floats:
    found = np.einsum("ij->i", rows, dtype=np.float64) / rows.shape[1]
    broken = np.flatnonzero(np.isnan(found))
    known = np.count_nonzero(~np.isnan(rows[broken]), axis=1)
    found[broken] = np.nansum(rows[broken], axis=1, dtype=np.float64) / np.where(known, known, np.nan)
    return np.asarray(found)


def _odd_rows(series: Series) -> Times:
    """Those that are not of the usual length. In a log they are its gaps, and the seconds that make up for drift."""
    odd = np.empty(len(series.values), bool)
    for at in range(0, len(odd), _ROWS_IN_CACHE):
        part = series.edges_ns[at : at + _ROWS_IN_CACHE + 1]
        np.not_equal(part[1:] - part[:-1], series.step_ns, out=odd[at : at + _ROWS_IN_CACHE])
    return np.flatnonzero(odd)


def _gains_ml(tank: TankLevel, edges_ns: Times) -> Floats:
    """A level is that of an instant. Many readings a minute are averaged, and between fewer it moves evenly."""
    if tank.channel.pieces[0].step_ns < MINUTE_NS:
        around_ns = np.append(edges_ns, edges_ns[-1] + MINUTE_NS) - MINUTE_NS // 2
        levels_m = means(tank.channel.between(around_ns[0], around_ns[-1]), around_ns, cover=0)
        return np.diff(np.rint(1e6 * tank.tank.volume_m3(levels_m).astype(np.float64)))
    times_ns, levels_m = tank.readings(edges_ns[0], edges_ns[-1])
    if not len(levels_m):
        return np.full(len(edges_ns) - 1, np.nan)
    volumes_m3 = np.interp(
        edges_ns - edges_ns[0], times_ns - edges_ns[0], tank.tank.volume_m3(levels_m), np.nan, np.nan
    )
    return np.asarray(np.diff(np.rint(1e6 * volumes_m3)))


def _volumes_ml(channel: Channel, edges_ns: Times) -> Floats:
    series = channel.between(edges_ns[0] - _REACH_NS, edges_ns[-1] + _REACH_NS)
    if series.pulse_l and len(series.values) and _rows_are_short(series):
        return _between_pulses_ml(series, 1000 * series.pulse_l, edges_ns)
    return np.rint(means(series, edges_ns) * ML_A_MINUTE_PER_M3H)


def _rows_are_short(series: Series) -> bool:
    return series.step_ns <= MINUTE_NS


def _between_pulses_ml(series: Series, pulse_ml: float, edges_ns: Times) -> Floats:
    """Spread each row's pulses back to the pulse before, so that a slow meter's hour is not out by a whole pulse."""
    grid_s = (edges_ns - edges_ns[0]) / SECOND_NS

    def own_s(rows: Times) -> Floats:
        return np.asarray((series.edges_ns[rows] - edges_ns[0]) / SECOND_NS)

    missing = np.flatnonzero(np.isnan(series.values))
    pulsed = series.values != 0
    pulsed[missing] = False
    volumes_ml = np.zeros(len(edges_ns) - 1)
    gap_starts_s = np.append(-np.inf, own_s(np.append(missing, -1)))
    gap_ends_s = np.append(own_s(np.append(0, missing + 1)), np.inf)
    if pulsed.any():
        rows, skipped = _rows_that_matter(series, pulsed, missing, edges_ns, pulse_ml)
        starts_s, ends_s = own_s(rows), own_s(rows + 1)
        before = np.append(0, skipped.cumsum())[np.searchsorted(ends_s, grid_s)]
        counts = np.rint(series.values[rows] * (ends_s - starts_s) * (1e6 / 3600 / pulse_ml))
        linked = np.diff(ends_s) <= LONGEST_PULSE_INTERVAL_S
        after_gap = np.searchsorted(rows, missing)
        linked[after_gap[(after_gap > 0) & (after_gap < len(rows))] - 1] = False
        starts_s[1:][linked] = ends_s[:-1][linked]
        starts_s, ends_s, counts = _with_unfinished_pulses(starts_s, ends_s, counts, gap_starts_s)
        knot = np.minimum(np.searchsorted(ends_s, grid_s), len(counts) - 1)
        to_come = np.clip((ends_s[knot] - grid_s) / (ends_s[knot] - starts_s[knot]), 0, 1)
        volumes_ml = np.diff(np.rint(pulse_ml * (before + np.cumsum(counts)[knot] - to_come * counts[knot])))
    next_gap = np.searchsorted(gap_ends_s, grid_s[:-1], "right")
    volumes_ml[gap_starts_s[next_gap] < grid_s[1:]] = np.nan
    return volumes_ml


def _rows_that_matter(
    series: Series, pulsed: NDArray[np.bool_], missing: Times, edges_ns: Times, pulse_ml: float
) -> tuple[Times, Floats]:
    """Of the rows with pulses, those next to a minute's edge or a gap, and the pulses of the rest after each.

    Nothing that lies wholly within a minute needs spreading. Rows of an odd length are kept, so the rest simply add up.
    """
    rows, on_edge = np.flatnonzero(pulsed), _rows_that_reach(series, edges_ns)
    busy = pulsed[on_edge] & pulsed[on_edge - 1] & (on_edge > 0)
    at_edge = np.searchsorted(rows, on_edge[~busy])
    at_gap = np.searchsorted(rows, np.append(missing, len(series.values)))
    wanted = np.zeros(len(pulsed), bool)
    places = np.concatenate(([0], at_edge - 1, at_edge, at_gap - 2, at_gap - 1, at_gap))
    wanted[rows[places.clip(0, len(rows) - 1)]] = wanted[on_edge[busy]] = wanted[on_edge[busy] - 1] = True
    odd = _odd_rows(series)
    wanted[odd] = pulsed[odd]
    rows, rest_m3h = np.flatnonzero(wanted), series.values.copy()
    rest_m3h[rows] = rest_m3h[missing] = 0
    pulses_per_m3h = series.step_ns / SECOND_NS * (1e6 / 3600 / pulse_ml)
    return rows, np.rint(np.add.reduceat(rest_m3h, rows).astype(np.float64) * pulses_per_m3h)


def _rows_that_reach(series: Series, times_ns: Times) -> Times:
    """The first row to end at or after each time, or the last. Searching is slow, so even rows are tried first."""
    last = len(series.values) - 1
    rows = np.clip((times_ns - series.edges_ns[0] - 1) // series.step_ns, 0, last)
    wrong = (series.edges_ns[rows] >= times_ns) | (series.edges_ns[rows + 1] < times_ns)
    rows[wrong] = np.minimum(np.searchsorted(series.edges_ns[1:], times_ns[wrong]), last)
    return np.asarray(rows)


def _with_unfinished_pulses(
    starts_s: Floats, ends_s: Floats, counts: Floats, gap_starts_s: Floats
) -> tuple[Floats, Floats, Floats]:
    """Where the record stops between two pulses, carry the last rate on, up to one pulse. Zero would be a false low."""
    last, first_gap = np.unique(np.searchsorted(ends_s, gap_starts_s, "right") - 1, return_index=True)
    waits_s = gap_starts_s[first_gap] - ends_s[last]
    cut_short = (last >= 0) & (waits_s > 0) & (waits_s <= LONGEST_PULSE_INTERVAL_S)
    last, waits_s = last[cut_short], waits_s[cut_short]
    parts = np.clip(counts[last] * waits_s / (ends_s[last] - starts_s[last]), -1, 1)
    return (
        np.insert(starts_s, last + 1, ends_s[last]),
        np.insert(ends_s, last + 1, ends_s[last] + waits_s),
        np.insert(counts, last + 1, parts),
    )
