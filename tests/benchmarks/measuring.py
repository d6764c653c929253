"""Timing that the benchmarks share. Other work only ever slows a run, so a time is the best of a few."""

import operator
import os
import subprocess
import sys
import tempfile
import time
from statistics import median, quantiles

NIGHTFLOW = (sys.executable, "-m", "nightflow")


def best_s(work, runs=3):
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def process(*command, runs=3):
    """The seconds and the peak megabytes of a whole process. Memory is measured as on Linux."""
    peaks = []
    return best_s(lambda: peaks.append(run(*command)), runs), max(peaks)


def run(*command):
    """Gives the peak megabytes. What it says on stderr is shown only if it fails."""
    with tempfile.TemporaryFile() as said:
        with subprocess.Popen([str(part) for part in command], stdout=subprocess.DEVNULL, stderr=said) as child:
            _, status, usage = os.wait4(child.pid, 0)
        said.seek(0)
        assert status == 0, (command, said.read())
    return usage.ru_maxrss / 1000


def against(baseline, *works, rounds=21, runs=1):
    """For each work, its median seconds, and the quartiles of how many times as fast as the baseline it is.

    They take turns, and each ratio is of one round, so that a slow spell of the machine falls on both sides of it.
    """
    _, *timed = ([best_s(each, runs) for each in (baseline, *works)] for _ in range(rounds + 1))
    baseline_s, *works_s = zip(*timed, strict=True)
    return [(median(own_s), quantiles(map(operator.truediv, baseline_s, own_s))) for own_s in works_s]


def as_fast(quartiles):
    return "{1:.2f} × ({0:.2f} to {2:.2f})".format(*quartiles)
