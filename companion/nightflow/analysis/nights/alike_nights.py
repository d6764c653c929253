"""Which nights show leakage as it is now: not those with irrigation or a test, nor those before a burst or a repair."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from statistics import fmean, median, pstdev
from typing import Any

import numpy as np

from nightflow.analysis.nights.lowest_hour import hour_scatter_m3h
from nightflow.analysis.nights.one_night import Night, SetAside
from nightflow.analysis.nights.quality import DRAW_OFF_M3, Fault
from nightflow.model.frozen_values import Frozen
from nightflow.model.json_values import plain_json
from nightflow.model.resampling import Floats

_WEEK = 7
_FORTNIGHT = 14
_MONTH = 28
# A night is unlike others if it differs by this many standard deviations, and by this share of their flow.
_SIGMAS = 5
_CHANCE_SIGMAS = 4  # the lowest hour scatters less than any one hour
_SHARE = 0.12
_WEEKEND_SHARE = 0.4
_TWO_BATHS_M3H = 0.2
_ORDINARY_SCATTER = 0.08
_STEP_SIGMAS = 4.5
_STEP_SHARE = 0.06
_BURST_SHARE = 0.1
_DRIFT_SHARE = 0.03
_LONGEST_TEST_NIGHTS = 3
_SIGMA_PER_QUARTILE = 2.219  # of the differences between pairs, for normal scatter
_DAYTIME = slice(9, 22)
_EVENING = slice(22, 24)
_DAYTIME_SCATTER = 0.04
_SIGMA_PER_MEDIAN = 1.048
_PRESSURE_SHARE = 0.06


class LevelChange(Frozen):
    """The last lasting rise or fall of night flow."""

    date: date
    """The first night at the new level."""
    before_m3h: float
    change_m3h: float
    nights: int
    """From that night to the last valid one, both included."""
    pressure_change_m: float | None

    @property
    def fresh(self) -> bool:
        """Whether it is a rise that is new and large enough to be the first thing to say."""
        return self.nights <= _FORTNIGHT and self.change_m3h > _BURST_SHARE * self.before_m3h

    @plain_json
    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"fresh": self.fresh}


def set_aside_unlike(nights: Sequence[Night], hourly_m3h: Floats) -> tuple[list[Night], LevelChange | None]:
    """The same nights, with a reason on each valid one that is not to be averaged."""
    marked, change = list(nights), None
    rows = [row for row, night in enumerate(nights) if night.mnf_m3h is not None]
    starts = [
        at for at in range(len(rows)) if not at or (nights[rows[at]].date - nights[rows[at - 1]].date).days > _MONTH
    ]
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=False):
        own = rows[start:end]
        campaign = _Campaign([nights[row] for row in own], hourly_m3h[own])
        first, change = campaign.present() if end == len(rows) else (len(own), None)
        for at, row in enumerate(own):
            if reason := campaign.reasons[at] or (SetAside.EARLIER if at < first else None):
                marked[row] = replace(nights[row], set_aside=reason)
    return marked, change


def unconfirmed_change_m3h(nights: Sequence[Night]) -> float:
    """How far the last night is above those used, if it is too new to judge. A rise may begin inside its window."""
    measured = [night for night in nights if night.mnf_m3h is not None]
    used = [night for night in measured if night.used]
    if not used or measured[-1].set_aside is not SetAside.UNCONFIRMED:
        return 0.0
    lowest_m3h = (measured[-1].mnf_m3h or 0) - fmean(night.mnf_m3h or 0 for night in used)
    closing_m3h = measured[-1].closing_m3h - fmean(night.closing_m3h for night in used)
    return closing_m3h if closing_m3h > 2 * abs(lowest_m3h) else lowest_m3h


class _Campaign:
    """Valid nights with no long break among them. Making one finds the nights that are odd."""

    def __init__(self, nights: Sequence[Night], hourly_m3h: Floats) -> None:
        self._nights = nights
        self._daytimes, self._evenings = (hourly_m3h[:, hours].mean(axis=1).tolist() for hours in (_DAYTIME, _EVENING))
        self._flows = [night.mnf_m3h or 0.0 for night in nights]
        self._above_mnf = [(night.window_m3h or flow) - flow for night, flow in zip(nights, self._flows, strict=True)]
        self.reasons: list[SetAside | None] = [None] * len(nights)
        self._bars: list[float] = []
        self._weekday_bars: list[float] = []
        if len(nights) > 1:
            self._find_bars()
            self._find_tests()
            self._find_extra_use()
            self._find_use_in_part()

    @property
    def _kept(self) -> list[int]:
        return [at for at, reason in enumerate(self.reasons) if reason is None]

    def _scatter(self, places: Sequence[int]) -> tuple[float, float]:
        """One night's standard deviation: from chance within the nights, and as the nights differ."""
        flows = np.array([self._flows[at] for at in places])
        windows = [self._nights[at].window for at in places[-_WEEK:]]
        shown = [scatter for each in windows if each and (scatter := hour_scatter_m3h(each)) is not None]
        # A tight zone's quiet nights show no scatter, though one more draw-off would change them.
        least = DRAW_OFF_M3 * any(self._nights[at].stood_still for at in places)
        chance = max(median(shown), least) if shown else (DRAW_OFF_M3 * max(flows.min(), 0) / 2) ** 0.5
        if len(places) < 3:
            return chance, 0.0
        pairs = np.sort(np.concatenate([np.abs(flows[lag:] - flows[:-lag]) for lag in range(1, _WEEK)]))
        between = _SIGMA_PER_QUARTILE * float(pairs[(len(pairs) - 1) // 4])
        if len(places) >= _FORTNIGHT:  # use on fixed days of the week would pass for scatter, but not a week apart
            between = min(between, _SIGMA_PER_MEDIAN * median(np.abs(flows[_WEEK:] - flows[:-_WEEK]).tolist()))
        return chance, between * (1 + 2 / len(places))

    def _find_bars(self) -> None:
        """How far each night has to be from others to be unlike them."""
        count = len(self._flows)
        few = {2: 3.0, 3: 1.5}.get(count, 1.0)
        for start in range(0, count, _FORTNIGHT):
            end = min(start + _FORTNIGHT + _WEEK, count)
            chance, between = self._scatter(range(max(end - _MONTH, 0), end))
            for at in range(start, min(start + _FORTNIGHT, count)):
                around = sorted(self._flows[max(at - _WEEK, 0) : at + _WEEK + 1])
                level = abs(around[len(around) // 4])
                scatter = max(_CHANCE_SIGMAS * chance, _SIGMAS * min(between, _ORDINARY_SCATTER * level))
                self._weekday_bars.append(bar := max(scatter, _SHARE * few * level, _TWO_BATHS_M3H))
                self._bars.append(max(bar, _WEEKEND_SHARE * level) if self._is_weekend(at) else bar)

    def _is_weekend(self, at: int) -> bool:
        return self._nights[at].date.weekday() >= 5

    def _find_tests(self) -> None:
        flows, count = self._flows, len(self._flows)
        for at, bar in enumerate(self._bars):
            sides = [side for side in (flows[max(at - 3, 0) : at], flows[at + 1 : at + 4]) if side]
            if flows[at] > median(sides[0]) - bar:
                continue
            others = self._above_mnf[max(at - _WEEK, 0) : at] + self._above_mnf[at + 1 : at + _WEEK + 1]
            back_up_within_window = self._above_mnf[at] > median(others) + self._weekday_bars[at] / 2
            if back_up_within_window and flows[at] < median(sides[-1]) - bar:
                self.reasons[at] = SetAside.TEST
            near = self._nights[max(at - 3, 0) : at + 4]
            if 2 * sum(Fault.MINIMUM_OUTSIDE_WINDOW in night.faults for night in near) > len(near):
                continue  # it is the nights around that are high
            # Low nights that come round each week are the ones with no irrigation, so a test has to stand alone.
            for end in range(at + 1, min(at + _LONGEST_TEST_NIGHTS + 1, count) if at else 0):
                around = flows[max(at - _WEEK, 0) : at] + flows[end : end + _WEEK]
                if len(around) >= 4 * (end - at) and max(flows[at:end]) < min(around) - bar / 2:
                    self.reasons[at:end] = [SetAside.TEST] * (end - at)

    def _find_extra_use(self) -> None:
        """A night is high for a time if flow is back down on both sides of it within a week."""
        kept = self._kept
        flows, opening, closing = [self._flows[at] for at in kept], [], []
        for place, at in enumerate(kept):
            low = flows[place] - self._bars[at]
            before = next((n for n in range(1, min(place, _WEEK) + 1) if flows[place - n] < low), None)
            after = next((n for n in range(1, min(len(kept) - place, _WEEK + 1)) if flows[place + n] < low), None)
            if before and after:
                self.reasons[at] = SetAside.EXTRA_USE if before + after <= _WEEK else None
            elif after and place + after < _WEEK:
                opening.append(at)
            elif before and len(kept) - place + before <= _WEEK:
                closing.append(at)
        if opening:
            later = [at for at in kept if opening[-1] < at <= opening[-1] + _FORTNIGHT]
            lower = [at for at in later if self._flows[at] < self._flows[opening[0]] - self._bars[opening[0]]]
            # One low night after many high ones is as likely a test as the one night with no irrigation.
            lone = lower == kept[-1:] and len(opening) >= _LONGEST_TEST_NIGHTS
            passed = len(opening) == 1 or len(lower) < len(later) or self._by_day(opening, lower) is False
            if lower and passed and not lone:
                self._mark(opening, SetAside.EXTRA_USE)
        if closing and (before_it := [at for at in self._kept if at < closing[0]][-_WEEK:]):
            by_day = self._by_day(closing, before_it)
            if by_day is False and closing[0] == 1 and len(closing) >= _LONGEST_TEST_NIGHTS:
                self._mark(before_it, SetAside.TEST)
            elif by_day is False or (by_day is None and self._is_habit(closing, before_it)):
                self._mark(closing, SetAside.EXTRA_USE)
        for at in (at for at in self._kept if self._is_weekend(at) and at not in closing):
            week = range(max(at - _WEEK, 0), min(at + _WEEK + 1, len(self._flows)))
            high = [self._flows[each] for each in week if self.reasons[each] is SetAside.EXTRA_USE]
            # A weekend is given more room, but not where it is as high as the irrigated nights around it.
            if (
                len(high) > 1
                and len(self._kept) > 1
                and self._flows[at] > 0.75 * min(high) + 0.25 * min(self._flows[each] for each in week)
            ):
                self.reasons[at] = SetAside.EXTRA_USE

    def _find_use_in_part(self) -> None:
        """Use that takes up only a part of the window shows in its mean more than in its lowest hour."""
        for at in self._kept:
            above, raised = (_above_usual(each, at) for each in (self._above_mnf, self._flows))
            if above + min(max(raised, 0), above) > self._bars[at] and len(self._kept) > 1:
                self.reasons[at] = SetAside.UNCONFIRMED if self._may_be_new_burst(at) else SetAside.EXTRA_USE

    def _may_be_new_burst(self, at: int) -> bool:
        """Whether this is the last night, and flow rose inside its window as on no night before, and stayed up."""
        if not 0 < at == len(self._nights) - 1:
            return False
        closings = [night.closing_m3h for night in self._nights[-_MONTH:]]
        usual = [each for each in self._kept if each < at][-_WEEK:]
        rise = closings[-1] - median(self._nights[each].closing_m3h for each in usual)
        new = closings[-1] - max(closings[:-1]) > rise / 3
        return new and rise > self._bars[at] and self._by_day([at], usual, rise) is not False

    def _mark(self, places: Sequence[int], reason: SetAside) -> None:
        for at in places:
            self.reasons[at] = reason

    def _mean(self, places: Sequence[int]) -> float:
        return fmean(self._flows[at] for at in places)

    def _by_day(self, odd: Sequence[int], usual: Sequence[int], moved: float | None = None) -> bool | None:
        """Whether the days moved with these nights, as they do with a leak. None if the days cannot tell."""
        if not (odd and usual and (moved := moved or self._mean(odd) - self._mean(usual))):
            return None
        by_day = _moved_too(self._daytimes, odd, usual, moved)
        by_evening = _moved_too(self._evenings, odd, usual, moved)
        # A late evening has less use to hide a leak in. But irrigation may start by then, so its rise proves nothing.
        return by_evening if by_day is None and (moved < 0 or not by_evening) else by_day

    def _is_habit(self, closing: Sequence[int], usual: Sequence[int]) -> bool:
        """Whether the last weeks have had as many nights in a row as high as these."""
        high, run, longest = self._mean(closing), 0, 0
        within = max(self._bars[closing[0]], 0.4 * (high - self._mean(usual)))
        for at in range(max(closing[0] - _MONTH, 0), closing[0]):
            run = run + 1 if self.reasons[at] is SetAside.EXTRA_USE and abs(self._flows[at] - high) < within else 0
            longest = max(longest, run)
        return longest >= len(closing)

    def present(self) -> tuple[int, LevelChange | None]:
        """The place of the first night that is like the last ones, and the step that led to them, if one did."""
        kept = self._kept
        if len(kept) < 2:
            return 0, None
        last, before = kept[-1], kept[-_WEEK - 1 : -1]
        if min(abs(self._flows[last] - self._flows[at]) for at in before[-2:]) > self._bars[last]:
            if self._by_day([last], before):
                return last, self._change(before, [last])
            self.reasons[kept.pop()] = SetAside.UNCONFIRMED
        chance, between = self._scatter(kept[-_MONTH:])
        step = max(self._last_step(kept, chance), self._last_pressure_step(kept))
        if not step or len(kept) - step > _WEEK:
            kept = kept[: len(kept) - self._doubt_last_weekend(kept)]
        since = kept[step:]
        latest = self._mean(since[-_FORTNIGHT:])
        drift = max(_DRIFT_SHARE * abs(latest), 2 * max(chance, between) / _FORTNIGHT**0.5)
        while abs(self._mean(since) - latest) > drift:
            since = since[min(_WEEK, len(since) - _FORTNIGHT) :]
        stepped = step and since[0] == kept[step]
        return since[0], self._change(kept[max(step - _WEEK, 0) : step], since[:_WEEK]) if stepped else None

    def _doubt_last_weekend(self, kept: Sequence[int]) -> int:
        """A record that ends in a weekend far above the nights before cannot tell a busy weekend from a burst."""
        weekend = [at for at in kept[-2:] if self._is_weekend(at) and self._is_weekend(kept[-1])]
        before = [self._flows[at] for at in kept[: len(kept) - len(weekend)][-_FORTNIGHT:]]
        if not weekend or len(before) < 2 or kept[-1] != len(self._nights) - 1:
            return 0
        if min(self._flows[at] for at in weekend) < max(before) + 2 * _SHARE * abs(median(before)):
            return 0
        if self._mean(weekend) < median(before) + self._weekday_bars[kept[-1]]:
            return 0
        self._mark(weekend, SetAside.UNCONFIRMED)
        return len(weekend)

    def _last_pressure_step(self, kept: Sequence[int]) -> int:
        """Leakage follows pressure, and a step in that shows clearly where the step in flow is lost in the scatter."""
        known = [(place, aznp) for place, at in enumerate(kept) if (aznp := self._nights[at].aznp_m)]
        pressures = [aznp for _, aznp in known]
        for split in range(len(known) - 2, 0, -1):
            sides = sorted((pressures[max(split - _WEEK, 0) : split], pressures[split : split + _WEEK]))
            gap, spread = min(sides[1]) - max(sides[0]), max(max(side) - min(side) for side in sides)
            if gap > max(_PRESSURE_SHARE * pressures[split], 2 * spread) and len(sides[0] + sides[1]) > 3:
                return known[split][0]
        return 0

    def _last_step(self, kept: Sequence[int], chance: float) -> int:
        """Going back from the last night, the sharpest split of the first run of splits that are beyond chance."""
        # With the odd nights gone, the mean of a whole window is steadier than its lowest hour.
        means = [self._flows[at] + self._above_mnf[at] for at in kept]
        weekdays = [self._nights[at].date.weekday() for at in kept]
        learnt = _without_weekends(means, weekdays)
        window = self._nights[kept[-1]].window
        chance /= (len(window.volumes_m3) * window.row_min / 60) ** 0.5 if window else 1
        best, sharpest = 0, 0.0
        for split in range(len(kept) - 2, 0, -1):
            before, after = means[max(split - _WEEK, 0) : split], means[split : split + _WEEK]
            level, new_level = fmean(before), fmean(after)
            weekend = (
                not learnt and max(min(weekdays[max(split - 3, 0) : split]), min(weekdays[split : split + 3])) >= 5
            )
            share = _WEEKEND_SHARE if weekend else _BURST_SHARE if len(before + after) < _FORTNIGHT else _STEP_SHARE
            sharpness = abs(new_level - level) / (1 / len(before) + 1 / len(after)) ** 0.5
            if abs(new_level - level) > share * min(abs(level), abs(new_level)) and sharpness > _STEP_SIGMAS * max(
                chance, _pooled(before, after)
            ):
                best, sharpest = (split, sharpness) if sharpness > sharpest else (best, sharpest)
            elif best:
                break
        return best

    def _change(self, before: Sequence[int], after: Sequence[int]) -> LevelChange:
        first = self._nights[after[0]].date
        level, new_level = (median(self._flows[at] for at in side) for side in (before, after))
        was, now = ([aznp for at in side if (aznp := self._nights[at].aznp_m)] for side in (before, after))
        pressure_m = median(now) - median(was) if was and now else None
        return LevelChange(first, level, new_level - level, (self._nights[-1].date - first).days + 1, pressure_m)


def _above_usual(values: Sequence[float], at: int) -> float:
    around = sorted(values[max(at - _WEEK, 0) : at + _WEEK + 1])
    return values[at] - around[(len(around) - 1) // 3]


def _moved_too(flows: Sequence[float], odd: Sequence[int], usual: Sequence[int], moved: float) -> bool | None:
    own, others = ([flow for at in each if (flow := flows[at]) == flow] for each in (odd, usual))
    if not (own and others):
        return None
    share = (fmean(own) - median(others)) / moved
    scatter = max(pstdev(others), _DAYTIME_SCATTER * abs(median(others))) / abs(moved)
    if share > max(0.5, 2 * scatter):
        return True
    return False if share < 0.4 and 0.8 - share > 3 * scatter else None


def _without_weekends(flows: list[float], weekdays: Sequence[int]) -> bool:
    """Take the weekend's habit off these flows, if two weekends before the last nights show it."""
    above: dict[int, list[float]] = {5: [], 6: []}
    for at in range(len(flows) - 2):
        near = [flows[each] for each in range(max(at - 3, 0), min(at + 4, len(flows))) if weekdays[each] < 5]
        if weekdays[at] in above and near:
            above[weekdays[at]].append(flows[at] - median(near))
    if min(map(len, above.values())) < 2:
        return False
    habit = {weekday: median(differences[-8:]) for weekday, differences in above.items()}
    flows[:] = [flow - habit.get(weekday, 0.0) for flow, weekday in zip(flows, weekdays, strict=True)]
    return True


def _pooled(before: Sequence[float], after: Sequence[float]) -> float:
    """The scatter on either side of a step, set higher while there are few nights to tell it from."""
    away = [flow - middle for side in (before, after) for middle in [fmean(side)] for flow in side]
    freedom = len(away) - 2
    return float((sum(each * each for each in away) / freedom) ** 0.5 * (1 + 1.5 / freedom))
