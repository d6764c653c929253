"""What a meter and its reference each measured over the same stretches of time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nightflow.analysis.scatter import t95
from nightflow.model.errors import InputError
from nightflow.model.recording import HOUR_NS, MINUTE_NS, SECOND_NS, Series, Times
from nightflow.model.resampling import Floats, integrate
from nightflow.model.runs import runs_of
from nightflow.settings.tank_keys import Tank
from nightflow_core.estimate import Estimate

Chosen = NDArray[np.bool_]
_STRETCHES = 48
_BLOCKS = 12  # neighbouring stretches err alike, so their scatter is taken between this many runs of them
_FEWEST_FOR_SCATTER = 4
_COUNTS_IN_A_STRETCH = 50
_READ_WITHIN_H = 1 / 60  # the time written beside a register's reading
_LEVELS_IN_A_STRETCH = 8


@dataclass(frozen=True, eq=False)
class PairedVolumes:
    edges_ns: Times
    meter_m3: Floats
    """NaN in a stretch that cannot be used, as is the reference's."""
    reference_m3: Floats
    ratio: Callable[[Chosen], Estimate]
    """The meter's volume over the reference's in these stretches, with the limit that the data give it."""
    warnings: tuple[str, ...] = ()

    @property
    def hours(self) -> Floats:
        return np.diff(self.edges_ns) / HOUR_NS


def count_m3(series: Series) -> float:
    """The volume that a meter counts in, or zero if it gives a rate."""
    return (series.pulse_l or 0) / 1000 or series.register_step_m3 or 0.0


def is_register(series: Series) -> bool:
    """Whether these are a few readings of a dial, rather than a logger's record."""
    return series.step_ns > HOUR_NS or (series.register_step_m3 is not None and len(series.values) < 12)


def volumes_m3(series: Series, edges_ns: Times) -> Floats:
    """NaN where more than a moment is missing."""
    totals, covered_s = integrate(series, edges_ns)
    lengths_s = np.diff(edges_ns) / SECOND_NS
    return np.where(covered_s >= 0.998 * lengths_s, totals / 3600 * lengths_s / covered_s.clip(1e-9), np.nan)


def against_flow(meter: Series, reference: Series) -> PairedVolumes:
    """For a meter in series, or for readings of a register."""
    slower = max(meter, reference, key=lambda series: series.step_ns)
    by_hand = is_register(slower)
    counts_m3 = float(np.hypot(count_m3(meter), count_m3(reference)))
    edges_ns = slower.edges_ns if by_hand else _stretches_ns(slower, meter, reference, counts_m3)
    meter_m3, reference_m3, warnings = volumes_m3(meter, edges_ns), volumes_m3(reference, edges_ns), []
    if np.nansum(meter_m3 * reference_m3) < 0:
        reference_m3 = -reference_m3
        warnings.append("The two count in opposite directions, so the reference was turned round.")
    if np.nansum(reference_m3) < 0:
        meter_m3, reference_m3 = -meter_m3, -reference_m3
    usable = ~np.isnan(meter_m3 + reference_m3)
    if usable.any() and (dead := usable & (reference_m3 == 0) & (meter_m3 > 3 * counts_m3)).any():
        hours = np.diff(edges_ns)[dead].sum() / HOUR_NS
        warnings.append(f"The reference read nothing for {hours:.3g} h in which the meter ran. That time is left out.")
        usable &= ~(dead | np.append(dead[1:], False) | np.append(False, dead[:-1]))
    meter_m3, reference_m3 = np.where(usable, (meter_m3, reference_m3), np.nan)
    flows_m3h = np.abs(reference_m3) / np.diff(edges_ns) * HOUR_NS

    def ratio(chosen: Chosen) -> Estimate:
        own, theirs = meter_m3[chosen], reference_m3[chosen]
        value = float(own.sum() / theirs.sum())
        # Within an unbroken run, what one stretch lacks of a count the next one has.
        ends = runs_of(chosen).size
        end_m3 = float(np.hypot(0.6 * counts_m3, by_hand * _READ_WITHIN_H * flows_m3h[chosen].mean()))
        limit_m3 = float(end_m3 * ends**0.5)
        if not by_hand and len(own) >= _FEWEST_FOR_SCATTER:
            left_m3 = own - _expected_m3(own, theirs)
            blocks = np.array([part.sum() for part in np.array_split(left_m3, min(len(own), _BLOCKS))])
            limit_m3 = max(
                limit_m3, t95(len(blocks) - 2) * float(np.sqrt(blocks @ blocks * len(blocks) / (len(blocks) - 2)))
            )
        return Estimate(value, limit_m3 / abs(float(theirs.sum())), "scatter")

    return PairedVolumes(edges_ns, meter_m3, reference_m3, ratio, tuple(warnings))


def _expected_m3(own: Floats, theirs: Floats) -> Floats:
    """By a straight line, since an error that changes with the flow is no scatter."""
    design = np.column_stack((np.ones(len(own)), theirs))
    return np.asarray(design @ np.linalg.lstsq(design, own, rcond=None)[0])


def _stretches_ns(slower: Series, one: Series, other: Series, counts_m3: float) -> Times:
    start_ns, end_ns = max(one.start_ns, other.start_ns), min(one.end_ns, other.end_ns)
    own_ns = slower.between(start_ns, end_ns).edges_ns
    own_ns = own_ns[(own_ns >= start_ns) & (own_ns <= end_ns)]
    if len(own_ns) < 2:
        raise InputError("The meter and the reference have no time in common. Check their dates and time zones.")
    whole_m3 = abs(float(integrate(one, own_ns[[0, -1]])[0][0])) / 3600
    count = max(_STRETCHES, (end_ns - start_ns) // HOUR_NS)
    if counts_m3:
        count = max(min(count, int(whole_m3 / counts_m3 / _COUNTS_IN_A_STRETCH)), 1)
    edges_ns: Times = own_ns[
        np.unique(np.linspace(0, len(own_ns) - 1, min(count, len(own_ns) - 1) + 1).round().astype(int))
    ]
    return edges_ns


def against_tank(meter: Series, level: Series, tank: Tank) -> PairedVolumes:
    """For a meter on a tank's outlet with the inlet shut, or on its inlet with the outlet shut."""
    level = level.between(meter.start_ns, meter.end_ns)
    inside = (level.edges_ns[:-1] >= meter.start_ns) & ~np.isnan(level.values)
    times_ns, levels_m = level.edges_ns[:-1][inside], level.values[inside].astype(np.float64)
    if len(times_ns) < 2:
        raise InputError("The meter and the level have no time in common. Check their dates and time zones.")
    changes_m = np.abs(np.diff(levels_m))
    resolution_m = level.resolution or _resolution_m(levels_m, changes_m)
    cut_ns = meter.edges_ns[(meter.edges_ns >= times_ns[0]) & (meter.edges_ns <= times_ns[-1])]
    if meter.step_ns > max(level.step_ns, MINUTE_NS) and len(cut_ns) > 1:
        # The meter's volume is known only at the ends of its long rows.
        times_ns, levels_m = cut_ns, np.interp(cut_ns - cut_ns[0], times_ns - cut_ns[0], levels_m)
    if np.isnan(tank.volume_m3(levels_m)).any():
        raise InputError("The level goes beyond the tank's table of volumes. Add rows to it, or check sensor_level.")
    stretches = int(max(_STRETCHES, (times_ns[-1] - times_ns[0]) // HOUR_NS))
    stretches = max(min(stretches, int((times_ns[-1] - times_ns[0]) // (5 * MINUTE_NS))), 1)
    totals, covered_s = integrate(meter, times_ns)
    lacking_s = np.diff(times_ns) / SECOND_NS - covered_s
    # Many readings become one point, which takes the noise out of the level.
    each = max(len(times_ns) // (stretches * _LEVELS_IN_A_STRETCH), 1)
    points = len(times_ns) // each
    metered_m3, held_m3, lacking_s = (
        np.asarray(values[: points * each].reshape(points, each).mean(axis=1))
        for values in (
            np.append(0, np.cumsum(totals)) / 3600,
            tank.volume_m3(levels_m),
            np.append(0, lacking_s.cumsum()),
        )
    )
    cuts = np.unique(np.linspace(0, points - 1, min(stretches, points - 1) + 1).round().astype(int))
    edges_ns = times_ns[cuts * each + each // 2]
    meter_m3, gained_m3 = np.diff(metered_m3[cuts]), np.diff(held_m3[cuts])
    meter_m3[np.diff(lacking_s[cuts]) > 0.002 * np.diff(edges_ns) / SECOND_NS] = np.nan
    step_m3 = resolution_m * tank.area_m2(float(np.median(levels_m)))
    bends = np.diff(held_m3, 2)
    noise_m3 = max(0.6 * float(np.median(np.abs(bends))) if len(bends) else 0, step_m3 / 12**0.5)
    way, usable, warnings = _valid_stretches(meter_m3, gained_m3, 4 * 2**0.5 * noise_m3 + count_m3(meter))

    def ratio(chosen: Chosen) -> Estimate:
        """One slope through every unbroken run, which is far surer than their ends alone."""
        runs = [slice(cuts[a], cuts[b] + 1) for a, b in runs_of(chosen)]
        own, theirs = (np.concatenate([v[run] - v[run].mean() for run in runs]) for v in (metered_m3, way * held_m3))
        slope = float(own @ theirs / (own @ own))
        left, spare = theirs - slope * own, len(own) - len(runs) - 1
        alike = float(np.clip(left[1:] @ left[:-1] / max(float(left @ left), 1e-18), 0, 0.95))
        lasting = (1 + alike) / (1 - alike)
        scatter_m3 = t95(spare / lasting) * (float(left @ left) / spare * lasting) ** 0.5 if spare > 1 else 0.0
        rounding_m3 = 0.6 * float(np.hypot(step_m3, count_m3(meter)))
        return 1 / Estimate(slope, max(scatter_m3, rounding_m3) / float(own @ own) ** 0.5, "scatter") / tank.size_factor

    meter_m3, reference_m3 = np.where(usable, (meter_m3, way * gained_m3), np.nan)
    return PairedVolumes(edges_ns, meter_m3, reference_m3, ratio, warnings)


def _resolution_m(levels_m: Floats, changes_m: Floats) -> float:
    """The smallest change among many readings. A few readings show only the decimals that they were written to."""
    if len(changes_m) > 30 and changes_m.any():
        return float(min(changes_m[changes_m > 0].min(), 0.01 if changes_m.all() else 0.1))
    return 0.01 if np.allclose(levels_m, levels_m.round(2), rtol=0, atol=1e-6) else 0.001


def _valid_stretches(meter_m3: Floats, gained_m3: Floats, noise_m3: float) -> tuple[int, Chosen, tuple[str, ...]]:
    """1 for a meter that fills the tank or -1 for one that drains it, and the stretches in which only it does."""
    running = meter_m3 > 0
    if not running.any():
        raise InputError("The meter measured no forward flow while the level was logged.")
    falls, rises = (np.count_nonzero(running & (way * gained_m3 > 0)) for way in (-1, 1))
    way = -1 if falls >= rises or (falls > 2 and (meter_m3 > 0).all()) else 1
    moved_m3 = way * gained_m3
    forward = running & (moved_m3 > -noise_m3)
    if not moved_m3[forward].sum() > 3 * noise_m3:
        raise InputError(
            "The level moved too little to measure a volume. Run the test for longer, or at a higher flow."
        )
    idle = meter_m3 == 0
    if -moved_m3[idle].sum() > max(noise_m3 * np.count_nonzero(idle) ** 0.5, 0) and way > 0:
        raise InputError(
            "The tank drained while the meter stood, so its outlet was open and its level cannot check the meter. "
            "Shut the outlet for the test, and give the times at which the test began and ended."
        )
    # While the other side is open the level moves the wrong way, and so it does for part of the stretch either side.
    other_side = running & ~forward
    usable = forward & ~(np.append(other_side[1:], False) | np.append(False, other_side[:-1]))
    if not usable.any():
        raise InputError("The level both rose and fell throughout. Shut the tank's other side for the test.")
    warning = (
        f"The level moved against the meter in {other_side.mean():.0%} of the record, which is left out. The figure "
        "holds only if the tank's other side was shut for the rest."
    )
    return way, usable, (warning,) * bool(other_side.any())
