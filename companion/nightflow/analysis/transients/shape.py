"""Measurements of a waveform that its noise does not inflate."""

from bisect import bisect_left
from itertools import pairwise

import numpy as np

from nightflow.analysis.transients.pressure_trace import Rows
from nightflow.model.recording import SECOND_NS, Times, Values
from nightflow.model.runs import runs_of

_EXTREME_SIGMAS = 6
_EVERY_WIDTH_TO = 6  # samples, so that one mean fits a short spike exactly
_RATE_SIGMAS = 50
_RINGING_PART = 0.03  # of the swing: smaller cycles are not timed
_SHOCK_STEP_NS = SECOND_NS // 4
_FLAT_BY_CHANCE = 1e-4


def peak_m(values: Values, noise_m: float, widest: int) -> float:
    """The greatest pressure, from the running mean whose highest point is most surely high.

    The highest of thousands of samples is four deviations of noise too high. A spike is taken from single samples,
    and a plateau from the mean of up to `widest`. The values may have holes, but not be all holes.
    """
    best = highest = float(np.fmax.reduce(values))
    surest, sums, width = highest - _EXTREME_SIGMAS * noise_m, values.astype(np.float64), 1
    while noise_m:
        added, more = (values, 1) if width < _EVERY_WIDTH_TO else (sums, width)
        if width + more > min(widest, len(values)):
            break
        sums, width = sums[:-more] + added[width:], width + more
        highest = float(np.fmax.reduce(sums)) / width
        if (sure := highest - _EXTREME_SIGMAS * noise_m / width**0.5) > surest:
            best, surest = highest, sure
    return best


def steepest_m_per_s(rows: Rows, noise_m: float, swing_m: float) -> float | None:
    """The fastest change, negative for a fall, over the shortest time in which it stands well clear of the noise."""
    times_ns, enough_m, lag, rate = rows.edges_ns[:-1], min(_RATE_SIGMAS * noise_m, swing_m / 3), 1, None
    while lag < len(rows):
        changes = np.nan_to_num(rows.mean[lag:] - rows.mean[:-lag])
        rates = changes / np.maximum(times_ns[lag:] - times_ns[:-lag], 1) * SECOND_NS
        at = int(np.abs(rates).argmax())
        rate = float(rates[at])
        if abs(changes[at]) >= enough_m:
            break
        lag *= 2
    return rate


def ringing_period_s(rows: Rows, noise_m: float) -> float | None:
    """The usual time from one rise to the next, and one fall to the next, if the pressure rings steadily.

    Each is timed halfway between its own ends, so neither the decay nor a drifting level moves it.
    """
    known = ~np.isnan(rows.mean)
    values, times_s = rows.mean[known], (rows.edges_ns[:-1][known] - rows.edges_ns[0]) / SECOND_NS
    turns = large_turns(values, max(12 * noise_m, _RINGING_PART * float(np.ptp(values))))
    # The first is only where the event began. The last may be only where it came to rest, so it is a last resort.
    turns = turns[1:-1] if len(turns) > 5 else turns[1:]
    if len(turns) < 4:
        return None
    halfway = []
    for start, end in pairwise(turns):
        # Counting the samples that are short of the middle places a crossing that noise has blurred.
        rise_m = values[end] - values[start]
        halfway.append(start + np.count_nonzero((values[start:end] - values[start]) / rise_m < 0.5))
    cycles = [(start, end) for start, end in zip(halfway, halfway[2:], strict=False) if _swings(values[start:end])]
    if not cycles:
        return None
    periods_s, step_s = np.diff(times_s[np.array(cycles)]).ravel(), float(np.median(np.diff(times_s)))
    usual_s = np.sort(periods_s)[len(periods_s) // 2]
    steady_s = periods_s[np.abs(periods_s - usual_s) <= max(0.1 * usual_s, 1.01 * step_s)]
    return float(steady_s.mean()) if len(steady_s) > len(periods_s) / 2 and usual_s > 3.5 * step_s else None


def large_turns(values: Values, gate_m: float) -> list[int]:
    """The peaks and troughs that the pressure came to, and went back from, by more than the gate, and then the last."""
    places, levels = turning_points(np.arange(len(values)), values, gate_m)
    turns: list[int] = []
    least = most = (float(levels[0]), 0)
    way = 0
    for point in zip(levels.tolist(), places.tolist(), strict=True):
        least, most = min(least, point), max(most, point)
        if way <= 0 and point[0] - least[0] > gate_m:
            turns.append(least[1])
            way, most = 1, point
        elif way >= 0 and most[0] - point[0] > gate_m:
            turns.append(most[1])
            way, least = -1, point
    return [*turns, (most if way > 0 else least)[1]]


def _swings(cycle: Values) -> bool:
    """A cycle that is hardly ever high, or hardly ever low, is the wait between two shocks."""
    third_m = np.ptp(cycle) / 3
    return bool(min(np.mean(cycle > cycle.max() - third_m), np.mean(cycle < cycle.min() + third_m)) > 0.1)


def later_shocks_ns(rows: Rows, threshold_m: float, period_s: float | None) -> list[int]:
    """When the pressure leaves the range of its last full swing by the threshold. The rows start with a shock."""
    steps = rows.merged(_SHOCK_STEP_NS)
    times_ns, lows, highs = steps.edges_ns.tolist(), steps.low.tolist(), steps.high.tolist()
    memory_ns = round(max(1.1 * (period_s or 0), 1) * SECOND_NS)
    shocks_ns, last_ns = [], times_ns[0] + SECOND_NS // 2
    for at, (low, high) in enumerate(zip(lows, highs, strict=True)):
        # The second just before is left out, so that a front may take that long.
        end = min(bisect_left(times_ns, times_ns[at] - SECOND_NS + _SHOCK_STEP_NS), at)
        start = min(bisect_left(times_ns, times_ns[at] - SECOND_NS - memory_ns + _SHOCK_STEP_NS), end - 1)
        if end < 1:
            continue
        least, most = min(lows[start:end]), max(highs[start:end])
        if high > most + threshold_m or low < least - threshold_m:
            if times_ns[at] - last_ns > max(memory_ns, 1.5 * (times_ns[at] - times_ns[at - 1])):
                front = rows.part(rows.index(times_ns[end]), rows.index(times_ns[at + 1]))
                begun = (front.high > most + threshold_m / 2) | (front.low < least - threshold_m / 2)
                shocks_ns.append(int(front.edges_ns[begun.argmax()]))
            last_ns = times_ns[at]
    return shocks_ns


def has_flat_top(values: Values, calm: Values) -> bool:
    """Whether the highest value holds for longer than the noise in the calm before could let it."""
    alike = (np.count_nonzero(np.diff(calm) == 0) + 1) / max(len(calm), 1)
    if len(calm) < 5 or alike > 0.6:
        return False  # with so little noise, a true plateau looks the same
    longest = int(np.diff(runs_of(values == np.fmax.reduce(values))).max(initial=0))
    return bool(longest >= 4 and alike ** (longest - 1) < _FLAT_BY_CHANCE)


def turning_points(times_ns: Times, values: Values, gate_m: float) -> tuple[Times, Values]:
    """The peaks and troughs, less most of the cycles under the gate.

    A range that both its neighbours contain is a closed cycle, and taking it out changes no other.
    """
    moved = np.diff(values, prepend=np.nan) != 0
    times_ns, values = times_ns[moved], values[moved]
    if len(values) > 2:
        turns = np.concatenate(([True], np.diff(np.diff(values) > 0), [True]))
        times_ns, values = times_ns[turns], values[turns]
    while len(values) > 3:
        ranges = np.abs(np.diff(values))
        closed = (ranges[1:-1] < gate_m) & (ranges[1:-1] <= ranges[:-2]) & (ranges[1:-1] <= ranges[2:])
        # Equal ranges side by side share a point, so only every other one can go.
        closed[1::2] &= ~(closed[:-1:2] | np.append(closed[2::2], False)[: len(closed) // 2])
        at = np.flatnonzero(closed) + 1
        if 200 * len(at) < len(values):
            break
        kept = np.ones(len(values), np.bool_)
        kept[at] = kept[at + 1] = False
        times_ns, values = times_ns[kept], values[kept]
    return times_ns, values
