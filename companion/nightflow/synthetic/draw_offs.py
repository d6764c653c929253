"""Households' draw-offs: what each one takes, and the flow of many that arrive at random."""

from dataclasses import dataclass

import numpy as np

from nightflow.model.resampling import Floats
from nightflow.model.runs import runs_of

_SHOWERS = 0.02


@dataclass(frozen=True, eq=False)
class DrawOffs:
    """A stock to pick from, each as likely as the next."""

    flows_l_s: Floats
    durations_s: Floats

    @classmethod
    def typical(cls) -> "DrawOffs":
        """Cisterns and taps of about 0.1 L/s for a minute, and a few showers of about six."""
        random, count = np.random.default_rng(0), 2000
        shower = np.arange(count) < _SHOWERS * count
        flows_l_s = np.where(shower, 0.14, 0.1) * random.lognormal(0, 0.25, count)
        return cls(flows_l_s, np.where(shower, 360, 55) * random.lognormal(0, 0.4, count))

    @classmethod
    def found_in(cls, litres: Floats, step_s: float) -> "DrawOffs":
        """Each unbroken run of flow in one household's record, as a steady draw-off of the same volume."""
        starts, ends = runs_of(litres > 0).T
        totals_l = np.concatenate(([0], np.cumsum(litres)))
        durations_s = (ends - starts) * float(step_s)
        return cls((totals_l[ends] - totals_l[starts]) / durations_s, durations_s)

    @property
    def volumes_l(self) -> Floats:
        return self.flows_l_s * self.durations_s

    def one_by_one_l(self, minutes_l: Floats, edges_s: Floats, random: np.random.Generator) -> Floats:
        """The volume drawn between these edges, where `minutes_l` is what each minute from time 0 takes on average."""
        counts = random.poisson(minutes_l / self.volumes_l.mean())
        middles_s = 60 * (np.repeat(np.arange(len(counts)), counts) + random.random(counts.sum()))
        picked = random.integers(len(self.flows_l_s), size=len(middles_s))
        flows_l_s, halves_s = self.flows_l_s[picked], self.durations_s[picked] / 2
        times_s = np.concatenate(([-1e5], middles_s - halves_s, middles_s + halves_s))
        order = np.argsort(times_s)
        running_l_s = np.cumsum(np.concatenate(([0], flows_l_s, -flows_l_s))[order])
        totals_l = np.concatenate(([0], np.cumsum(running_l_s[:-1] * np.diff(times_s[order]))))
        return np.maximum(np.diff(np.interp(edges_s, times_s[order], totals_l)), 0)

    def in_bulk_l(self, expected_l: Floats, random: np.random.Generator) -> Floats:
        """Volumes with the mean and variance of whole draw-offs, for rows that hold too many to follow."""
        scale_l = float(np.mean(self.volumes_l**2) / self.volumes_l.mean())
        return random.gamma(expected_l / scale_l, scale_l)
